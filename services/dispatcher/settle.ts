import type { Diagnosis, Failure, Finding, Range, Report, Tally, TestEntry } from '../../packages/protocol/index.ts';
import { countRange, type Progress, startProgress } from '../../packages/protocol/progress.ts';
import { reasonToSkip, type Skips } from '../../packages/protocol/selection.ts';
import { emptyTally, failureOf, reportOf, skippedReportOf } from '../../packages/protocol/tally.ts';
import { isNote } from '../../packages/protocol/verdict.ts';
import {
  diagnosisFrom,
  fromJson,
  type JobShapes,
  PRIORITY,
  queueOf,
  reportFrom,
  type rows,
  tallyFrom,
  toJson,
} from '../../packages/store/index.ts';
import type { Locked } from './locked-campaign.ts';
import { issueReplays } from './failures/replays.ts';
import { recordSighting } from './failures/sightings.ts';

/** Notes are kept in the report alone, since they have no life beyond their campaign. */
function columnsOf(entry: TestEntry, { tally, ...position }: Progress, notes: Failure[] = []) {
  const hitsOf = (note: Failure): number =>
    tally.notes.find(({ signature }) => signature === note.signature)?.hits ?? 1;
  const report: Report = reportOf(
    entry,
    tally,
    [],
    notes.map((note) => ({ ...note, hits: hitsOf(note) })),
  );
  return { ...position, tally: toJson(tally), report: toJson(report) };
}

async function startTests(locked: Locked, job: rows.Job): Promise<void> {
  const { transaction, campaign, options } = locked;
  const entries = fromJson<TestEntry[]>(job.output);
  const skips = fromJson<Skips>(campaign.skip ?? {});
  const tests = await transaction.campaignTest.createManyAndReturn({
    select: { id: true, position: true, done: true },
    data: entries.map((entry, position) => {
      const reason = reasonToSkip(entry, skips);
      return {
        campaignId: campaign.id,
        position,
        entry: toJson(entry),
        ...columnsOf(entry, startProgress(options)),
        ...(reason !== undefined && { done: true, report: toJson(skippedReportOf(entry, reason)) }),
      };
    }),
  });
  await transaction.job.delete({ where: { id: job.id }, select: { id: true } });
  const open = tests.filter(({ done }) => !done);
  const counts = { testCount: tests.length, testsDone: tests.length - open.length };
  Object.assign(campaign, { state: 'running', startedAt: new Date(), ...counts });
  await issueReplays(locked, new Map(open.map(({ id, position }) => [entries[position]!.name, id])));
}

/** What a replay or a minimizing has shown, if anything. */
function diagnosisIn({ kind, error, output }: rows.Job, finding: Finding): Diagnosis | undefined {
  if (error !== null) return undefined;
  const stored = kind === 'replay' ? (output as { diagnosis?: rows.Job['output'] }).diagnosis : output;
  return stored ? diagnosisFrom(stored, finding) : undefined;
}

/** Has what is new in a tally minimized, and brings the hits of the rest up to date. */
async function followUp({ transaction, campaign }: Locked, testId: string, before: Tally, after: Tally): Promise<void> {
  for (const list of ['findings', 'notes'] as const) {
    for (const finding of after[list]) {
      const { signature, hits } = finding;
      const known = before[list].find((each) => each.signature === signature);
      const input: JobShapes['minimize']['input'] = { ...finding, isNote: list === 'notes' };
      if (!known)
        await transaction.job.createMany({
          data: {
            campaignId: campaign.id,
            testId,
            kind: 'minimize',
            queue: queueOf(campaign),
            priority: PRIORITY.minimize,
            input: toJson(input),
          },
        });
      else if (list === 'findings' && known.hits !== hits)
        await transaction.occurrence.updateMany({ where: { testId, signature, replayed: false }, data: { hits } });
    }
  }
}

/** Counts a test's ranges in the order of their seeds. One that is early stays until its turn. */
async function settleTest(locked: Locked, testId: string, jobs: rows.Job[]): Promise<void> {
  const { transaction, campaign, options } = locked;
  const row = await transaction.campaignTest.findUniqueOrThrow({ where: { id: testId } });
  const { issuedTo, countedTo, runs, workSeconds, busyUntilMs, cursor, done } = row;
  const entry = fromJson<TestEntry>(row.entry);
  const before = tallyFrom(row.tally);
  const notes = new Map(reportFrom(row.report).notes.map((note) => [note.signature, note]));
  let progress: Progress = { issuedTo, countedTo, runs, workSeconds, busyUntilMs, cursor, done, tally: before };
  const settled: string[] = [];
  const ranges = new Map(
    jobs.filter(({ kind }) => kind === 'explore').map((job) => [fromJson<Range>(job.input).from, job]),
  );
  for (let job; !progress.done && (job = ranges.get(progress.countedTo));) {
    const tally = job.error === null ? tallyFrom(job.output) : { ...emptyTally(), refused: job.error };
    progress = countRange(progress, options, {
      range: fromJson<Range>(job.input),
      tally,
      endedAtMs: job.doneAt!.getTime(),
    });
    settled.push(job.id);
  }
  for (const job of jobs.filter(({ kind }) => kind !== 'explore')) {
    const { isNote: wasNote, ...finding } = fromJson<JobShapes['minimize']['input']>(job.input);
    const { signature } = finding;
    const replayed = job.kind === 'replay';
    const diagnosis = diagnosisIn(job, finding);
    settled.push(job.id);
    if (diagnosis === undefined) {
      if (!replayed && !wasNote) progress.tally.refused ??= job.error!;
    } else if ((replayed || wasNote) && isNote(diagnosis, options)) {
      if (!replayed || !notes.has(signature)) notes.set(signature, failureOf(finding, diagnosis, options.seed));
    } else {
      const latest = replayed
        ? finding
        : progress.tally[wasNote ? 'notes' : 'findings'].find((each) => each.signature === signature)!;
      await recordSighting(locked, { testId, entry, finding: { ...finding, hits: latest.hits }, diagnosis, replayed });
    }
  }
  if (settled.length === 0) return;
  await followUp(locked, testId, before, progress.tally);
  const needless = progress.done ? [{ testId, kind: 'explore' as const }] : [];
  await transaction.job.deleteMany({ where: { OR: [{ id: { in: settled } }, ...needless] } });
  await transaction.campaignTest.update({
    where: { id: testId },
    data: columnsOf(entry, progress, [...notes.values()]),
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
