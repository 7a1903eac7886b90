import type { Diagnosis, Finding, Range, Report, Tally, TestEntry } from '../../packages/protocol/index.ts';
import { countRange, type Progress, startProgress } from '../../packages/protocol/progress.ts';
import { emptyTally, reportOf } from '../../packages/protocol/tally.ts';
import { fromJson, type JobShapes, PRIORITY, queueOf, type rows, toJson } from '../../packages/store/index.ts';
import type { Locked } from './locked-campaign.ts';
import { issueReplays } from './failures/replays.ts';
import { recordSighting } from './failures/sightings.ts';

function columnsOf(entry: TestEntry, { tally, ...position }: Progress) {
  const report: Report = reportOf(entry, tally, []);
  return { ...position, tally: toJson(tally), report: toJson(report) };
}

async function startTests(locked: Locked, job: rows.Job): Promise<void> {
  const { transaction, campaign, options } = locked;
  const entries = fromJson<TestEntry[]>(job.output);
  const tests = await transaction.campaignTest.createManyAndReturn({
    select: { id: true, position: true },
    data: entries.map((entry, position) => ({
      campaignId: campaign.id,
      position,
      entry: toJson(entry),
      ...columnsOf(entry, startProgress(options)),
    })),
  });
  await transaction.job.delete({ where: { id: job.id }, select: { id: true } });
  Object.assign(campaign, { state: 'running', startedAt: new Date(), testCount: entries.length });
  await issueReplays(locked, new Map(tests.map(({ id, position }) => [entries[position]!.name, id])));
}

/** Counts a test's ranges in the order of their seeds. One that is early stays until its turn. */
async function settleTest(locked: Locked, testId: string, jobs: rows.Job[]): Promise<void> {
  const { transaction, campaign, options } = locked;
  const row = await transaction.campaignTest.findUniqueOrThrow({ where: { id: testId }, omit: { report: true } });
  const { issuedTo, countedTo, runs, workSeconds, busyUntilMs, cursor, done } = row;
  const entry = fromJson<TestEntry>(row.entry);
  const before = fromJson<Tally>(row.tally);
  let progress: Progress = { issuedTo, countedTo, runs, workSeconds, busyUntilMs, cursor, done, tally: before };
  const settled: string[] = [];
  const ranges = new Map(
    jobs.filter(({ kind }) => kind === 'explore').map((job) => [fromJson<Range>(job.input).from, job]),
  );
  for (let job; !progress.done && (job = ranges.get(progress.countedTo));) {
    const tally = job.error === null ? fromJson<Tally>(job.output) : { ...emptyTally(), refused: job.error };
    progress = countRange(progress, options, {
      range: fromJson<Range>(job.input),
      tally,
      endedAtMs: job.doneAt!.getTime(),
    });
    settled.push(job.id);
  }
  for (const job of jobs.filter(({ kind }) => kind !== 'explore')) {
    const finding = fromJson<Finding>(job.input);
    if (job.kind === 'replay') {
      const diagnosis = fromJson<JobShapes['replay']['output'] | null>(job.output)?.diagnosis;
      if (diagnosis) await recordSighting(locked, { testId, entry, finding, diagnosis, replayed: true });
    } else if (job.error === null) {
      const { hits } = progress.tally.findings.find(({ signature }) => signature === finding.signature)!;
      await recordSighting(locked, {
        testId,
        entry,
        finding: { ...finding, hits },
        diagnosis: fromJson<Diagnosis>(job.output),
        replayed: false,
      });
    } else progress.tally.refused ??= job.error;
    settled.push(job.id);
  }
  if (settled.length === 0) return;
  for (const finding of progress.tally.findings) {
    const { signature, hits } = finding;
    const known = before.findings.find((each) => each.signature === signature);
    if (!known)
      await transaction.job.createMany({
        data: {
          campaignId: campaign.id,
          testId,
          kind: 'minimize',
          queue: queueOf(campaign),
          priority: PRIORITY.minimize,
          input: toJson(finding),
        },
      });
    else if (known.hits !== hits)
      await transaction.occurrence.updateMany({ where: { testId, signature, replayed: false }, data: { hits } });
  }
  const needless = progress.done ? [{ testId, kind: 'explore' as const }] : [];
  await transaction.job.deleteMany({ where: { OR: [{ id: { in: settled } }, ...needless] } });
  await transaction.campaignTest.update({
    where: { id: testId },
    data: columnsOf(entry, progress),
    select: { id: true },
  });
  campaign.runs += progress.runs - runs;
  campaign.testsDone += Number(progress.done && !done);
}

/** Takes in the jobs that workers have done. Gives the reason if the campaign cannot go on. */
export async function settleJobs(locked: Locked): Promise<string | undefined> {
  const jobs = await locked.transaction.job.findMany({
    where: { campaignId: locked.campaign.id, doneAt: { not: null } },
  });
  const listing = jobs.find(({ kind }) => kind === 'list');
  if (listing?.error) return listing.error;
  if (listing) await startTests(locked, listing);
  for (const testId of new Set(jobs.flatMap((job) => job.testId ?? []))) {
    await settleTest(
      locked,
      testId,
      jobs.filter((job) => job.testId === testId),
    );
  }
  return undefined;
}
