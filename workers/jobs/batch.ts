// Many tests in one job, since a trip through the queue costs more than a small test does.
import type { Supervisor } from '../../packages/pool/index.ts';
import { graceSecondsOf, RANGE_SECONDS } from '../../packages/protocol/allotment.ts';
import type { Tally } from '../../packages/protocol/index.ts';
import { countRange, cutRange, type Progress, reachOf } from '../../packages/protocol/progress.ts';
import { partsOf } from '../../packages/protocol/stretches.ts';
import { emptyTally } from '../../packages/protocol/tally.ts';
import type { BatchPart, BatchResult, JobShapes } from '../../packages/store/index.ts';
import { checkedTally, exploreInTime, leftSecondsOf, refusalOf, type Work } from './work.ts';

const oneRunOf = (tally: unknown): Tally => checkedTally(tally, { from: 0, to: 1 });

/** For a tally that ends its test at once. */
const ended = ({ id, position }: BatchPart, tally: Tally): BatchResult => ({
  id,
  explored: { to: position.countedTo + 1, tally },
});

/** Under a budget of runs. */
async function goOn(
  work: Work,
  supervisor: Supervisor,
  { id, test, position }: BatchPart,
  seconds: number,
): Promise<BatchResult> {
  let progress: Progress = { ...position, tally: emptyTally() };
  do {
    const range = cutRange(progress, work.options, RANGE_SECONDS)!;
    const tally = await exploreInTime(work, supervisor, test, range);
    progress = { ...countRange(progress, work.options, { range, tally, endedAtMs: Date.now() }), issuedTo: range.to };
  } while (!progress.done && work.stopwatch.seconds < seconds);
  return {
    id,
    explored: { to: progress.countedTo, tally: { ...progress.tally, cursor: progress.cursor ?? undefined } },
  };
}

/** Under a budget of time. A test that fails on the natural schedule is looked into at once, however late it is. */
async function takeTurn(
  work: Work,
  supervisor: Supervisor,
  { id, test, range, isFirst }: BatchPart,
): Promise<BatchResult> {
  const probed = isFirst ? await supervisor.prepare(test) : undefined;
  const passes = probed && probed.passes === true;
  if (passes && probed.natural && !probed.natural.exhausted) return { id, passes, natural: oneRunOf(probed.natural) };
  const tally = await exploreInTime(work, supervisor, test, range!);
  return { id, passes, explored: { to: reachOf(range!, tally), tally } };
}

export async function performBatch(
  { stretches, seconds }: JobShapes['batch']['input'],
  work: Work,
): Promise<JobShapes['batch']['output']> {
  const results: BatchResult[] = [];
  const waiting = [...stretches];
  async function perform(supervisor: Supervisor, stretch: BatchPart[]): Promise<BatchResult[]> {
    const last = stretch.at(-1)!;
    if (stretch.length === 1)
      return [await (last.range ? takeTurn(work, supervisor, last) : goOn(work, supervisor, last, seconds))];
    const natural = await supervisor.runStretch(last.test, stretch.length);
    if (natural === null) return (waiting.unshift(...partsOf(stretch)), []);
    const tally = oneRunOf(natural);
    return stretch.map((part) => ended(part, tally));
  }
  const graceSeconds = waiting[0]![0]!.isFirst ? graceSecondsOf(work.options.seconds ?? 0) : 0;
  while (waiting.length > 0 && work.stopwatch.seconds < seconds && leftSecondsOf(work) + graceSeconds > 0) {
    const stretch = waiting.shift()!;
    try {
      results.push(...(await work.inSlot((supervisor) => perform(supervisor, stretch))));
    } catch (error) {
      const refused = refusalOf(error);
      results.push(...stretch.map((part) => ended(part, { ...emptyTally(), refused })));
    }
  }
  return { results, rest: waiting.map((stretch) => stretch.map(({ id }) => id)) };
}
