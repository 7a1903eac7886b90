import { count } from '../../../../packages/protocol/text.ts';
import { useChange, useList, useRole } from '../../api.ts';
import { Fields } from '../../parts/fields.tsx';
import { moment } from '../../parts/format.ts';
import { Loaded, Trouble } from '../../parts/loaded.tsx';
import { Switches } from '../../parts/switches.tsx';
import { Table } from '../../parts/table.tsx';

export function Nightlies({ name }: { name: string }) {
  const [put, remove] = [useChange('putNightly'), useChange('deleteNightly')];
  const { mayWrite } = useRole(name);
  return (
    <section aria-label="Nightlies">
      <h2>Nightlies</h2>
      <Loaded
        query={useList('listNightlies', { params: { name }, query: {} })}
        empty="There is no nightly. One explores a branch's latest bundles each night, from seeds not yet tried."
      >
        {(rows) => (
          <Table
            label="Nightlies"
            rows={rows}
            columns={[
              {
                name: 'Name',
                kind: 'main',
                cell: (row) => (
                  <>
                    <strong>{row.name}</strong> on {row.branch}
                    <Switches options={row.options} />
                    {row.skipped && <div className="dim">Skipped: {row.skipped}</div>}
                  </>
                ),
              },
              {
                name: 'When',
                cell: ({ cron, timezone }) => (
                  <>
                    <code>{cron}</code> {timezone}
                  </>
                ),
              },
              {
                name: 'Budget',
                cell: ({ options }) =>
                  options.seconds === undefined ? count(options.runs, 'run') : count(options.seconds / 60, 'minute'),
              },
              { name: 'Next', cell: ({ nextAt }) => moment(nextAt) },
              {
                name: 'Action',
                cell: (row) =>
                  mayWrite && (
                    <button
                      onClick={() =>
                        confirm(`Delete the nightly ${row.name}?`) &&
                        remove.mutate({ params: { name, nightly: row.name } })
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
      {mayWrite && (
        <Fields
          action="Save nightly"
          busy={put.isPending}
          onSubmit={({ nightly, cron, timezone, branch, minutes, twice, slowMocks }) =>
            put.mutate({
              params: { name, nightly: nightly! },
              body: {
                cron: cron!,
                timezone,
                branch: branch!,
                seconds: Number(minutes) * 60,
                twice: twice !== undefined,
                slowMocks: slowMocks !== undefined,
              },
            })
          }
        >
          <label className="field">
            Name <input name="nightly" required defaultValue="nightly" />
          </label>
          <label className="field">
            Branch <input name="branch" required defaultValue="main" />
          </label>
          <label className="field">
            Cron line <input name="cron" required defaultValue="0 2 * * *" />
          </label>
          <label className="field">
            Time zone <input name="timezone" required defaultValue={Intl.DateTimeFormat().resolvedOptions().timeZone} />
          </label>
          <label className="field">
            Minutes <input name="minutes" type="number" min="1" required defaultValue="60" />
          </label>
          <label>
            <input name="twice" type="checkbox" /> Send requests twice
          </label>
          <label>
            <input name="slowMocks" type="checkbox" /> Slow mocks
          </label>
        </Fields>
      )}
      <Trouble error={put.error ?? remove.error} />
    </section>
  );
}
