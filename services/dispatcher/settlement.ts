import type { Diagnosis, Failure, Finding, Range, Tally, TestEntry } from '../../packages/protocol/index.ts';
import { countRange, type Progress, reachOf } from '../../packages/protocol/progress.ts';
import { emptyTally, failureOf, reportOf } from '../../packages/protocol/tally.ts';
import { isNote } from '../../packages/protocol/verdict.ts';
import {
  type BatchResult,
  diagnosisFrom,
  fromJson,
  type JobShapes,
  reportFrom,
  type rows,
  tallyFrom,
} from '../../packages/store/index.ts';
import { settleTrial } from './failures/known.ts';
import { recordSighting } from './failures/sightings.ts';
import { addJob, type Locked } from './locked-campaign.ts';
import { positionOf, type TestChange } from './tests.ts';

/** What a replay or a minimizing has shown, if anything. */
function diagnosisIn({ kind, error, output }: rows.Job, finding: Finding): Diagnosis | undefined {
  if (error !== null) return undefined;
  const stored = kind === 'replay' ? (output as { diagnosis?: rows.Job['output'] }).diagnosis : output;
  return stored ? diagnosisFrom(stored, finding) : undefined;
}

/** What the jobs that are done come to for one test. */
export class Settlement {
  readonly settled: rows.Job[] = [];
  /** Whether its ranges that are still out can no longer count. */
  dropsRanges = false;
  private readonly entry: TestEntry;
  /** They are kept in the report alone, since they have no life beyond their campaign. */
  private readonly notes: Map<string, Failure>;
  private progress: Progress;
  private batched: BatchResult | undefined;

  constructor(
    private readonly locked: Locked,
    readonly row: rows.CampaignTest,
  ) {
    this.entry = fromJson<TestEntry>(row.entry);
    this.notes = new Map(reportFrom(row.report).notes.map((note) => [note.signature, note]));
    this.progress = { ...positionOf(row), tally: tallyFrom(row.tally) };
    this.dropsRanges = row.done;
  }

  /** Counts ranges in the order of their seeds; one that is early stays until its turn. Gives whether it took anything. */
  async take(jobs: rows.Job[], batched: BatchResult | undefined): Promise<boolean> {
    const before = this.progress.tally;
    this.batched = batched;
    if (batched?.explored) this.count(batched.explored.to, batched.explored.tally, Date.now(), true);
    const ranges = new Map(
      jobs.filter(({ kind }) => kind === 'explore').map((job) => [fromJson<Range>(job.input).from, job]),
    );
    for (let job; !this.dropsRanges && (job = ranges.get(this.progress.countedTo));) {
      const range = fromJson<Range>(job.input);
      const tally = job.error === null ? tallyFrom(job.output) : { ...emptyTally(), refused: job.error };
      const to = reachOf(range, tally);
      this.count(to, tally, job.doneAt!.getTime(), to < range.to);
      this.settled.push(job);
    }
    for (const job of jobs.filter(({ kind }) => kind !== 'explore')) {
      await (job.kind === 'trial' ? settleTrial(this.locked, job) : this.takeDiagnosis(job));
      this.settled.push(job);
    }
    await this.followUp(before);
    return batched !== undefined || this.settled.length > 0;
  }

  /** Brings the campaign's counts up to date, and gives what to store. */
  finish(): TestChange {
    const { row, progress, batched } = this;
    const { campaign } = this.locked;
    const { tally } = progress;
    const hitsOf = (note: Failure): number =>
      tally.notes.find(({ signature }) => signature === note.signature)?.hits ?? 1;
    const notes = [...this.notes.values()].map((note) => ({ ...note, hits: hitsOf(note) }));
    const old = reportFrom(row.report);
    // Until a seed has had its run, the one on the natural schedule is what the test has to show.
    const isBare = tally.runs === 0 && tally.refused === undefined;
    const report =
      isBare && !batched?.natural
        ? { ...old, notes }
        : reportOf(this.entry, isBare ? batched!.natural! : tally, [], notes);
    campaign.runs += report.runs - old.runs;
    campaign.testsDone += Number(progress.done && !row.done);
    campaign.nextSeed = Math.max(campaign.nextSeed, progress.issuedTo);
    return { id: row.id, passes: batched?.passes ?? row.passes, progress, report };
  }

  /** If it `isLast`, the next range is to start where this one has stopped. */
  private count(to: number, tally: Tally, endedAtMs: number, isLast: boolean): void {
    const range = { from: this.progress.countedTo, to };
    if (to > range.from) this.progress = countRange(this.progress, this.locked.options, { range, tally, endedAtMs });
    if (isLast) this.progress.issuedTo = to;
    this.dropsRanges = isLast || this.progress.done;
  }

  private async takeDiagnosis(job: rows.Job): Promise<void> {
    const { locked, entry, notes } = this;
    const { tally } = this.progress;
    const { isNote: wasNote, ...finding } = fromJson<JobShapes['minimize']['input']>(job.input);
    const { signature } = finding;
    const replayed = job.kind === 'replay';
    const diagnosis = diagnosisIn(job, finding);
    if (diagnosis === undefined) {
      if (!replayed && !wasNote) tally.refused ??= job.error!;
    } else if ((replayed || wasNote) && isNote(diagnosis, locked.options)) {
      if (!replayed || !notes.has(signature)) notes.set(signature, failureOf(finding, diagnosis, locked.options.seed));
    } else {
      const { hits } = replayed
        ? finding
        : tally[wasNote ? 'notes' : 'findings'].find((each) => each.signature === signature)!;
      await recordSighting(locked, { testId: this.row.id, entry, finding: { ...finding, hits }, diagnosis, replayed });
    }
  }

  /** Has what is new in the tally minimized, and brings the hits of the rest up to date. */
  private async followUp(before: Tally): Promise<void> {
    const { transaction } = this.locked;
    const testId = this.row.id;
    for (const list of ['findings', 'notes'] as const) {
      for (const finding of this.progress.tally[list]) {
        const { signature, hits } = finding;
        const known = before[list].find((each) => each.signature === signature);
        const input: JobShapes['minimize']['input'] = { ...finding, isNote: list === 'notes' };
        if (!known) await addJob(this.locked, testId, 'minimize', input);
        else if (list === 'findings' && known.hits !== hits)
          await transaction.occurrence.updateMany({ where: { testId, signature, replayed: false }, data: { hits } });
      }
    }
  }
}
