import { useChange, useList } from '../../api.ts';
import { Fields, Secret } from '../../parts/fields.tsx';
import { moment } from '../../parts/format.ts';
import { Loaded, Trouble } from '../../parts/loaded.tsx';
import { Table } from '../../parts/table.tsx';

export function Tokens({ name }: { name: string }) {
  const [create, revoke] = [useChange('createToken'), useChange('revokeToken')];
  return (
    <section aria-label="Tokens">
      <h2>Tokens</h2>
      <Loaded
        query={useList('listTokens', { params: { name }, query: {} })}
        empty="There is no token. CI needs one that may write; people who only look need one that may read."
      >
        {(rows) => (
          <Table
            label="Tokens"
            rows={rows}
            columns={[
              { name: 'Label', kind: 'main', cell: ({ label }) => <strong>{label || 'No label'}</strong> },
              { name: 'Role', cell: ({ role }) => role },
              { name: 'Created', cell: ({ createdAt }) => moment(createdAt) },
              {
                name: 'Action',
                cell: ({ id }) => (
                  <button
                    onClick={() =>
                      confirm('Revoke this token? Whatever uses it stops working at once.') &&
                      revoke.mutate({ params: { name, id } })
                    }
                  >
                    Revoke
                  </button>
                ),
              },
            ]}
          />
        )}
      </Loaded>
      <Fields
        action="Create token"
        busy={create.isPending}
        onSubmit={({ label, role }) =>
          create.mutate({ params: { name }, body: { label, role: role as 'read' | 'write' } })
        }
      >
        <label className="field wide">
          Label <input name="label" maxLength={100} placeholder="What it is for" />
        </label>
        <label className="field">
          Role{' '}
          <select name="role">
            <option>read</option>
            <option>write</option>
          </select>
        </label>
      </Fields>
      <Secret text={create.data?.token} what="token" />
      <Trouble error={create.error ?? revoke.error} />
    </section>
  );
}
