import { Link } from 'wouter';
import type { FailureDetail, Origin as Range, Upload } from '../../../../packages/protocol/index.ts';
import { count } from '../../../../packages/protocol/text.ts';
import { useChange, useRole } from '../../api.ts';
import { moment } from '../../parts/format.ts';
import { Trouble } from '../../parts/loaded.tsx';

function Commit({ of: { campaign, commit, createdAt } }: { of: Upload }) {
  return (
    <Link href={`/campaigns/${campaign}`}>
      {commit === null ? `the upload of ${moment(createdAt)}` : <code>{commit.slice(0, 8)}</code>}
    </Link>
  );
}

function Finding({ state, branch, first, before, tried, isSure }: Range) {
  const where = branch ?? 'the default branch';
  if (state === 'searching')
    return `Looking for the commits that brought it in; ${count(tried, 'bundle')} of ${where} tried so far.`;
  if (before === null)
    return (
      <>
        It came into {where} with <Commit of={first} /> or earlier.{' '}
        {state === 'abandoned' ? 'The search was given up.' : 'No older bundle that is stored runs without it.'}
      </>
    );
  return (
    <>
      It came into {where} after <Commit of={before} />, and by <Commit of={first} />.{' '}
      {state === 'abandoned'
        ? 'The search was given up there.'
        : !isSure && 'That is not certain, since a bundle could not be searched in full.'}
    </>
  );
}

export function Origin({ failure: { id, project, origin } }: { failure: FailureDetail }) {
  const find = useChange('findOrigin');
  const { mayWrite } = useRole(project);
  return (
    <>
      <p className="origin">
        {origin && <Finding {...origin} />}{' '}
        {mayWrite && origin?.state !== 'searching' && (
          <button disabled={find.isPending} onClick={() => find.mutate({ params: { id } })}>
            {origin ? 'Look again' : 'Find the commits that brought it in'}
          </button>
        )}
      </p>
      <Trouble error={find.error} />
    </>
  );
}
