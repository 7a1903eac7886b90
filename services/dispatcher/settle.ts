import type { Range, Report, Tally, TestEntry } from '../../packages/protocol/index.ts';
import { countRange, type Progress, startProgress } from '../../packages/protocol/progress.ts';
import { emptyTally, reportOf } from '../../packages/protocol/tally.ts';
import { fromJson, type rows, toJson } from '../../packages/store/index.ts';
import type { Locked } from './advance.ts';
import { recordOccurrence } from './occurrences.ts';

function columnsOf(entry: TestEntry, { tally, ...position }: Progress) {
  const report: Report = reportOf(entry, tally, []);
  return { ...position, tally: toJson(tally), report: toJson(report) };
}

async function startTests({ transaction, campaign, options }: Locked, job: rows.Job): Promise<void> {
  const entries = fromJson<TestEntry[]>(job.output);
  await transaction.campaignTest.createMany({
    data: entries.map((entry, position) => ({
      campaignId: campaign.id,
      position,
      entry: toJson(entry),
      ...columnsOf(entry, startProgress(options)),
    })),
  });
  await transaction.job.delete({ where: { id: job.id }, select: { id: true } });
  const data = { state: 'running', startedAt: new Date(), testCount: entries.length } as const;
  Object.assign(campaign, await transaction.campaign.update({ where: { id: campaign.id }, data }));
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
  for (const job of jobs.filter(({ kind }) => kind === 'minimize')) {
    if (job.error === null) await recordOccurrence(locked, entry, job, progress.tally);
    else progress.tally.refused ??= job.error;
    settled.push(job.id);
  }
  if (settled.length === 0) return;
  for (const finding of progress.tally.findings) {
    const { signature, hits } = finding;
    const known = before.findings.find((each) => each.signature === signature);
    if (!known)
      await transaction.job.createMany({
        data: { campaignId: campaign.id, testId, kind: 'minimize', input: toJson(finding) },
      });
    else if (known.hits !== hits)
      await transaction.occurrence.updateMany({ where: { testId, signature }, data: { hits } });
  }
  const needless = progress.done ? [{ testId, kind: 'explore' as const }] : [];
  await transaction.job.deleteMany({ where: { OR: [{ id: { in: settled } }, ...needless] } });
  await transaction.campaignTest.update({
    where: { id: testId },
    data: columnsOf(entry, progress),
    select: { id: true },
  });
  await transaction.campaign.update({
    where: { id: campaign.id },
    data: { runs: { increment: progress.runs - runs } },
  });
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
