import { useChange, useList } from '../../api.ts';
import { Fields, Secret } from '../../parts/fields.tsx';
import { Loaded, Trouble } from '../../parts/loaded.tsx';
import { Table } from '../../parts/table.tsx';

export function Webhooks({ name }: { name: string }) {
  const [create, remove] = [useChange('createWebhook'), useChange('deleteWebhook')];
  return (
    <section aria-label="Webhooks">
      <h2>Webhooks</h2>
      <Loaded
        query={useList('listWebhooks', { params: { name }, query: {} })}
        empty="There is no webhook. One announces failures that are new, regressed or fixed."
      >
        {(rows) => (
          <Table
            label="Webhooks"
            rows={rows}
            columns={[
              {
                name: 'Target',
                kind: 'main',
                cell: ({ target, lastResult }) => (
                  <>
                    <strong>{target}</strong>
                    <div className="dim">{lastResult ?? 'Nothing sent yet'}</div>
                  </>
                ),
              },
              { name: 'Format', cell: ({ format }) => format },
              { name: 'Events', cell: ({ events }) => events.join(', ') },
              {
                name: 'Action',
                cell: ({ id, target }) => (
                  <button
                    onClick={() =>
                      confirm(`Delete the webhook to ${target}?`) && remove.mutate({ params: { name, id } })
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
      <Fields
        action="Add webhook"
        busy={create.isPending}
        onSubmit={({ url, format }) =>
          create.mutate({ params: { name }, body: { url: url!, format: format as 'json' | 'slack' } })
        }
      >
        <label className="field wide">
          Address <input name="url" type="url" required placeholder="https://" />
        </label>
        <label className="field">
          Format{' '}
          <select name="format">
            <option value="json">JSON</option>
            <option value="slack">Slack</option>
          </select>
        </label>
      </Fields>
      <Secret text={create.data?.secret} what="signing secret" />
      <Trouble error={create.error ?? remove.error} />
    </section>
  );
}
