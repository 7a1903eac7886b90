import { ApiError } from '../../../../packages/protocol/client.ts';
import { inMiB } from '../../../../packages/protocol/text.ts';
import { client, useAnswer, useChange, useList, useRole } from '../../api.ts';
import { Fields } from '../../parts/fields.tsx';
import { moment, revision } from '../../parts/format.ts';
import { Loaded, Trouble } from '../../parts/loaded.tsx';
import { Table } from '../../parts/table.tsx';

function Quota({ name }: { name: string }) {
  const put = useChange('putQuota');
  const { storedBytes = 0, quotaBytes = null } = useAnswer('getProject', { params: { name } }).data ?? {};
  return (
    <section aria-label="Storage">
      <p>
        Its bundles take {inMiB(storedBytes)}
        {quotaBytes === null ? ', and it has no quota.' : ` of its quota of ${inMiB(quotaBytes)}.`}
      </p>
      {quotaBytes !== null && <progress aria-label="Storage used" value={storedBytes} max={quotaBytes} />}
      {useRole().isAdmin && (
        <Fields
          action="Save quota"
          busy={put.isPending}
          onSubmit={({ mib }) => put.mutate({ params: { name }, body: { bytes: mib ? Number(mib) * 2 ** 20 : null } })}
        >
          <label className="field">
            Quota in MiB <input name="mib" type="number" min="1" placeholder="The server's own" />
          </label>
        </Fields>
      )}
      <Trouble error={put.error} />
    </section>
  );
}

export function Bundles({ name }: { name: string }) {
  const remove = useChange('deleteBundle');
  const { mayManage } = useRole(name);
  const needsForce = remove.error instanceof ApiError && remove.error.status === 409;
  return (
    <>
      <Quota name={name} />
      <Trouble error={remove.error} />
      {needsForce && (
        <p>
          <button className="danger" onClick={() => remove.mutate({ ...remove.variables!, query: { force: 'true' } })}>
            Force it
          </button>
        </p>
      )}
      <Loaded query={useList('listBundles', { params: { name }, query: {} })} empty="No bundle is stored.">
        {(rows) => (
          <Table
            label="Bundles"
            rows={rows}
            columns={[
              {
                name: 'Bundle',
                kind: 'main',
                cell: ({ id, digest }) => (
                  <a href={client.urlOf('getBundle', { params: { id } })} download>
                    <code>{digest.slice(0, 16)}</code>
                  </a>
                ),
              },
              { name: 'Last run for', kind: 'words', cell: revision },
              { name: 'Size', kind: 'number', cell: ({ size }) => inMiB(size) },
              { name: 'Uploaded', cell: ({ createdAt }) => moment(createdAt) },
              {
                name: 'Action',
                cell: ({ id }) =>
                  mayManage && (
                    <button
                      onClick={() =>
                        confirm('Delete this bundle, with its campaigns?') &&
                        remove.mutate({ params: { id }, query: {} })
                      }
                    >
                      Delete
                    </button>
                  ),
              },
            ]}
          />
        )}
      </Loaded>
    </>
  );
}
