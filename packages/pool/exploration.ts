import { decodeToken } from '../engine/index.ts';
import type { Probed } from '../loader/index.ts';
import { weightOf } from '../protocol/allotment.ts';
import type { Cause, Diagnosis, Finding, Range, Report, SearchOptions, Tally, TestEntry } from '../protocol/index.ts';
import { countRange, type Progress, reachOf, startProgress } from '../protocol/progress.ts';
import { failureOf, reportOf } from '../protocol/tally.ts';
import { endedBy, isNote, UNEXAMINED } from '../protocol/verdict.ts';

export type Stop = NonNullable<Report['cutShort']>;

/** A finding or a note, on its way to a diagnosis. */
export interface Case {
  finding: Finding;
  isNote: boolean;
  isOpen: boolean;
  diagnosis?: Diagnosis;
}

function undiagnosed({ token, message, kind, found }: Finding, cause: Cause): Diagnosis {
  const { length } = decodeToken(token).departures;
  return {
    cause,
    token,
    message: message ?? kind,
    decisions: { found: found ?? length, minimized: length },
    explanation: 'The search ended before this was explained, so its cause is a guess. The replay shows its steps.',
    trace: [],
  };
}

/** How far one test has come on this machine. */
export class Exploration {
  progress: Progress;
  /** Set once it has had its run on the natural schedule. */
  probed: Probed | undefined;
  running = 0;
  /** Its claim to time, beside other tests. */
  weight = 1;
  readonly cases: Case[] = [];
  /** Why a finding could not be diagnosed. */
  refused: string | undefined;
  /** Ranges that are done, by first seed, and wait for those before them. */
  private readonly early = new Map<number, { range: Range; tally: Tally; endedAtMs: number }>();

  constructor(
    readonly test: TestEntry,
    private readonly options: SearchOptions,
  ) {
    this.progress = startProgress(options);
  }

  get runs(): number {
    return this.progress.runs || (this.probed?.natural?.runs ?? 0);
  }

  begin(probed: Probed): void {
    const { seed } = this.options;
    this.probed = probed;
    if (probed.natural?.exhausted) this.count({ from: seed, to: seed + 1 }, probed.natural);
  }

  /** Counts a range in its turn, and gives the cases that are new. One that time has cut short can be taken up again. */
  count(range: Range, tally: Tally): Case[] {
    const { options, early, cases } = this;
    const to = reachOf(range, tally);
    if (this.progress.issuedTo === range.to) this.progress.issuedTo = to;
    if (to === range.from) return [];
    early.set(range.from, { range: { ...range, to }, tally, endedAtMs: performance.timeOrigin + performance.now() });
    for (let next; !this.progress.done && (next = early.get(this.progress.countedTo));) {
      early.delete(next.range.from);
      this.progress = countRange(this.progress, options, next);
    }
    if (options.seconds !== undefined) this.weight = weightOf(this.progress.tally);
    const known = cases.length;
    for (const isNote of [false, true]) {
      for (const finding of this.findings(isNote)) {
        if (cases.every((each) => each.isNote !== isNote || each.finding.signature !== finding.signature))
          cases.push({ finding, isNote, isOpen: true });
      }
    }
    return cases.slice(known);
  }

  /** A note that turns out to take less slowness than the search thought is a failure after all. */
  fails({ isNote: wasNote, diagnosis }: Case): boolean {
    return !wasNote || (diagnosis !== undefined && !isNote(diagnosis, this.options));
  }

  /** All that is known by now. */
  report(stop: Stop): Report {
    const { progress, probed, options } = this;
    const tally = { ...(progress.runs === 0 && probed?.natural ? probed.natural : progress.tally) };
    const cases = this.cases.filter(({ isOpen, diagnosis }) => isOpen || diagnosis !== undefined);
    const failures = cases.filter((each) => this.fails(each));
    const show = ({ finding, isNote, diagnosis }: Case) =>
      failureOf(
        this.findings(isNote).find(({ signature }) => signature === finding.signature) ?? finding,
        diagnosis ?? undiagnosed(finding, isNote ? 'slowness' : probed?.passes ? 'race' : 'always'),
        options.seed,
      );
    tally.refused ??= this.refused ?? probed?.refused;
    if (!progress.done && probed?.passes === false && failures.length === 0) tally.refused ??= UNEXAMINED;
    const notes = cases.filter((each) => !failures.includes(each));
    const report = reportOf(this.test, tally, failures.map(show), notes.map(show));
    return progress.done ? report : endedBy(report, stop, options);
  }

  private findings(areNotes: boolean): Finding[] {
    return this.progress.tally[areNotes ? 'notes' : 'findings'];
  }
}
