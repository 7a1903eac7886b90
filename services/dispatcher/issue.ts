import { cutRange } from '../../packages/protocol/progress.ts';
import { type JobShapes, LAST_PRIORITY, queueOf, toJson } from '../../packages/store/index.ts';
import type { Locked } from './locked-campaign.ts';
import { shareOf } from './share.ts';

/** Long enough that the queue costs little, and short enough that another campaign soon gets a turn. */
const RANGE_SECONDS = 1.5;
const MIN_RANGE_SECONDS = 0.4;

/** Keeps a short window of ranges handed out. Gives whether it has to wait before it can hand out more. */
export async function issueRanges(locked: Locked, slots: number): Promise<boolean> {
  const { transaction, campaign, options } = locked;
  const campaignId = campaign.id;
  const open = await transaction.job.findMany({
    where: { campaignId, kind: 'explore', doneAt: null },
    select: { testId: true },
  });
  const share = await shareOf(locked, slots);
  const { window } = share;
  if (open.length >= window) return false;
  const { seconds } = options;
  const deadlineMs = seconds === undefined ? undefined : campaign.startedAt!.getTime() + seconds * 1000;
  const outOfTime = deadlineMs !== undefined && Date.now() >= deadlineMs;
  // What runs after a range that the deadline cuts short does not count, so ranges shrink as it nears.
  const rangeSeconds = Math.max(
    MIN_RANGE_SECONDS,
    Math.min(RANGE_SECONDS, ((deadlineMs ?? Infinity) - Date.now()) / 3000),
  );
  // Under a budget of time, tests take turns, and each gets at least one run. Otherwise they go in their order.
  const tests = await transaction.campaignTest.findMany({
    where: { campaignId, done: false, issuedTo: outOfTime ? options.seed : { lt: options.seed + options.runs } },
    orderBy: seconds === undefined ? { position: 'asc' } : { workSeconds: 'asc' },
    omit: { tally: true, report: true, entry: true },
    take: window,
  });
  const entries = tests.map((test) => ({ test, running: open.filter(({ testId }) => testId === test.id).length }));
  const maxSeconds = seconds === undefined ? undefined : seconds * Math.min(1, slots / campaign.testCount);
  for (let room = window - open.length; room > 0 && entries.length > 0;) {
    const entry = entries.sort((a, b) => a.running - b.running)[0]!;
    const { test } = entry;
    const range = cutRange(test, options, rangeSeconds);
    if (range === undefined || outOfTime) entries.shift();
    if (range === undefined) continue;
    // Once the numbers run out, the queue drains, and they start again.
    if (share.priority > LAST_PRIORITY) return true;
    const input: JobShapes['explore']['input'] = { ...range, maxSeconds, deadlineMs };
    await transaction.job.create({
      data: {
        campaignId,
        testId: test.id,
        kind: 'explore',
        queue: queueOf(campaign),
        priority: share.priority++,
        input: toJson(input),
      },
      select: { id: true },
    });
    await transaction.campaignTest.update({
      where: { id: test.id },
      data: { issuedTo: range.to },
      select: { id: true },
    });
    test.issuedTo = range.to;
    campaign.nextSeed = Math.max(campaign.nextSeed, range.to);
    entry.running++;
    room--;
  }
  return false;
}
