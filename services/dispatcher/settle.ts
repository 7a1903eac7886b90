import { emptyTally } from '../../packages/protocol/tally.ts';
import {
  type BatchResult,
  EXPLORING_KINDS,
  fromJson,
  type JobShapes,
  type rows,
  type Seeds,
  sizeOf,
  withStretch,
} from '../../packages/store/index.ts';
import { startTests } from './listing.ts';
import type { Locked } from './locked-campaign.ts';
import { Settlement } from './settlement.ts';
import { releaseTests, storeTests } from './tests.ts';

const KEPT_STRETCHES = 50;

/** Only what workers have spent on exploring counts against a budget of time, and jobs side by side count once. */
function spend({ campaign }: Locked, { doneAt, seconds }: rows.Job): void {
  const before = fromJson<Seeds>(campaign.busy).slice(-KEPT_STRETCHES);
  const endMs = doneAt!.getTime();
  const after = withStretch(structuredClone(before), [endMs - Math.ceil(seconds * 1000), endMs]);
  campaign.spentSeconds += (sizeOf(after) - sizeOf(before)) / 1000;
  campaign.busy = after;
}

async function takeBack({ transaction, campaign }: Locked, job: rows.Job): Promise<BatchResult[]> {
  const parts = fromJson<JobShapes['batch']['input']>(job.input).stretches.flat();
  const tally = { ...emptyTally(), refused: job.error ?? undefined };
  const { results, rest } =
    job.error === null
      ? fromJson<JobShapes['batch']['output']>(job.output)
      : {
          results: parts.map(({ id, position }) => ({ id, explored: { to: position.countedTo + 1, tally } })),
          rest: [],
        };
  const firsts = new Set(parts.filter(({ isFirst }) => isFirst).map(({ id }) => id));
  await releaseTests(transaction, [
    ...results.map(({ id }) => ({ id, firstId: null })),
    ...rest.flatMap((ids) => ids.map((id) => ({ id, firstId: firsts.has(id) ? ids[0]! : null }))),
  ]);
  if (job.seconds > 0) campaign.pace = Math.max(1, results.length) / job.seconds;
  return results;
}

/** Takes in the jobs that workers have done. Gives the reason if the campaign cannot go on. */
export async function settleJobs(locked: Locked): Promise<string | undefined> {
  const { transaction, campaign } = locked;
  const jobs = await transaction.job.findMany({
    where: { campaignId: campaign.id, originId: null, doneAt: { not: null } },
  });
  const listing = jobs.find(({ kind }) => kind === 'list');
  if (listing?.error) return listing.error;
  if (listing) await startTests(locked, listing);
  if (listing || jobs.length === 0) return undefined;
  const results = new Map<string, BatchResult>();
  for (const job of jobs) {
    if (EXPLORING_KINDS.some((kind) => kind === job.kind)) spend(locked, job);
    if (job.kind === 'batch') for (const result of await takeBack(locked, job)) results.set(result.id, result);
  }
  const ids = [...results.keys(), ...jobs.flatMap(({ testId }) => testId ?? [])];
  const settlements: Settlement[] = [];
  for (const row of await transaction.campaignTest.findMany({
    where: { id: { in: ids } },
    orderBy: { position: 'asc' },
  })) {
    const settlement = new Settlement(locked, row);
    const own = jobs.filter(({ testId }) => testId === row.id);
    if (await settlement.take(own, results.get(row.id))) settlements.push(settlement);
  }
  await storeTests(
    transaction,
    settlements.map((each) => each.finish()),
  );
  const settled = [...jobs.filter(({ kind }) => kind === 'batch'), ...settlements.flatMap((each) => each.settled)];
  const stopped = settlements.filter(({ dropsRanges }) => dropsRanges).map(({ row }) => row.id);
  await transaction.job.deleteMany({
    where: { OR: [{ id: { in: settled.map(({ id }) => id) } }, { testId: { in: stopped }, kind: 'explore' }] },
  });
  return undefined;
}
