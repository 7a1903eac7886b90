import { useQuery } from '@tanstack/react-query';
import type { MemberRole } from '../../../../packages/protocol/index.ts';
import { SETTINGS, useChange, useList, useRole } from '../../api.ts';
import { Fields } from '../../parts/fields.tsx';
import { Loaded, Trouble } from '../../parts/loaded.tsx';
import { Table } from '../../parts/table.tsx';

export function People({ name }: { name: string }) {
  const [put, remove] = [useChange('putMember'), useChange('removeMember')];
  const { mayManage } = useRole(name);
  return (
    <>
      {useQuery(SETTINGS).data?.hasProvider === false && (
        <p className="notice">
          People can sign in once the server has a provider, in <code>HEDDLE_OIDC_ISSUER</code>.
        </p>
      )}
      <Loaded
        query={useList('listMembers', { params: { name }, query: {} })}
        empty="Nobody has a role in this project yet."
      >
        {(rows) => (
          <Table
            label="People"
            rows={rows}
            columns={[
              {
                name: 'Person',
                kind: 'main',
                cell: (row) => (
                  <>
                    <strong>{row.email}</strong>
                    <div className="dim">{row.name ?? 'Has not signed in yet'}</div>
                  </>
                ),
              },
              { name: 'Role', cell: ({ role }) => role },
              {
                name: 'Action',
                cell: ({ id, email }) =>
                  mayManage && (
                    <button
                      onClick={() =>
                        confirm(`Take the role of ${email} away?`) && remove.mutate({ params: { name, id } })
                      }
                    >
                      Remove
                    </button>
                  ),
              },
            ]}
          />
        )}
      </Loaded>
      {mayManage && (
        <Fields
          action="Give role"
          busy={put.isPending}
          onSubmit={({ email, role }) =>
            put.mutate({ params: { name }, body: { email: email!, role: role as MemberRole } })
          }
        >
          <label className="field wide">
            Email address <input name="email" type="email" required />
          </label>
          <label className="field">
            Role{' '}
            <select name="role" defaultValue="write">
              <option>read</option>
              <option>write</option>
              <option>admin</option>
            </select>
          </label>
        </Fields>
      )}
      <Trouble error={put.error ?? remove.error} />
    </>
  );
}
