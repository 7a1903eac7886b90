import type { FailureDetail } from '../../../../packages/protocol/index.ts';
import { MAX_PAGE_ITEMS } from '../../../../packages/protocol/limits.ts';
import { useAnswer, useChange, useRole } from '../../api.ts';
import { Facts } from '../../parts/facts.tsx';
import { Fields } from '../../parts/fields.tsx';
import { Trouble } from '../../parts/loaded.tsx';

function TriageForm({ failure: { id, project, assignee, ticket } }: { failure: FailureDetail }) {
  const update = useChange('updateFailure');
  const members = useAnswer('listMembers', { params: { name: project }, query: { limit: MAX_PAGE_ITEMS } }).data?.items;
  return (
    <>
      <Fields
        key={`${assignee} ${ticket}`}
        action="Save"
        busy={update.isPending}
        onSubmit={(form) =>
          update.mutate({
            params: { id },
            body: { assignee: form.assignee!.trim() || null, ticket: form.ticket || null },
          })
        }
      >
        <label className="field wide">
          Assign to <input name="assignee" list="members" maxLength={250} defaultValue={assignee ?? ''} />
        </label>
        <datalist id="members">
          {members?.map(({ email, name }) => (
            <option key={email} value={email}>
              {name}
            </option>
          ))}
        </datalist>
        <label className="field wide">
          Address of a ticket <input name="ticket" type="url" placeholder="https://" defaultValue={ticket ?? ''} />
        </label>
      </Fields>
      <Trouble error={update.error} />
    </>
  );
}

export function Triage({ failure }: { failure: FailureDetail }) {
  const { project, assignee, ticket } = failure;
  return (
    <section aria-label="Triage">
      <h2>Triage</h2>
      <div className="card triage">
        <Facts
          facts={{
            'Assigned to': assignee ?? 'Nobody',
            Ticket: ticket ? (
              <a href={ticket} rel="noreferrer">
                {ticket}
              </a>
            ) : (
              'None'
            ),
          }}
        />
        {useRole(project).mayWrite && <TriageForm failure={failure} />}
      </div>
    </section>
  );
}
