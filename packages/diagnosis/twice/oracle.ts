// The application is its own oracle: what it does for one request sent twice in turn is right. Each further serial run
// can only allow more, so they are made as they are needed, and a verdict is always the one that all of them give.
import { DecisionLog, type Limits, Run, sampleStrategy } from '../../engine/index.ts';
import { storable } from '../../protocol/text.ts';
import { Doubling, isEmpty, type Manner, type Played, type Program } from '../../sim/index.ts';
import type { RunnableTest } from '../runnable-test.ts';
import { messageOfThrown } from '../thrown.ts';
import { describeOutcome, type Measure, measuresBetween } from './difference.ts';
import { FromDoubling } from './from-doubling.ts';
import { accountsFor, isSame, masksOf, type Outcome, outcomeOf } from './outcome.ts';
import type { Masks } from './shapes.ts';
import type { Candidate } from './survey.ts';

const MAX_QUOTE_LENGTH = 200;

/** The first is natural. The others differ from it in chance, in time and in their schedule. */
const SERIAL_RUNS: Omit<Manner, 'reads'>[] = [0, 1, 0, 2, 3, 4, 5, 6, 7, 8].map((chance, place) => ({
  chance,
  second: place === 2 ? 'later' : 'next',
}));

export interface Difference {
  inTurn: Outcome;
  atOnce: Outcome;
  measures: Measure[];
}

/** Knows one request of one test. */
export class Oracle {
  /** Why nothing can be said about the request. */
  skipped: string | undefined;
  /** How long one call takes. */
  durationMs = 0;
  private tried = 0;
  private readonly serials: Played[] = [];
  private readonly comparable: Played[] = [];
  private masks!: Masks;
  private readonly readNames: string[];

  constructor(
    private readonly runnable: RunnableTest,
    private readonly limits: Limits,
    private readonly dataSeed: number,
    readonly candidate: Candidate,
  ) {
    this.skipped = candidate.obstacle;
    this.readNames = candidate.reads.map(({ label }) => label);
  }

  /** Has a run that is yet to start double the request. */
  attach(run: Run, manner: Omit<Manner, 'reads'>): Doubling {
    const { ordinal, reads } = this.candidate;
    return new Doubling(run, ordinal, { ...manner, reads: reads.map(({ message }) => message) });
  }

  /** Makes serial runs until there have been so many. */
  *learn(runs: number): Program<void> {
    while (this.skipped === undefined && this.tried < Math.min(runs, SERIAL_RUNS.length)) {
      const manner = SERIAL_RUNS[this.tried]!;
      const { limits, dataSeed } = this;
      const strategy = new FromDoubling(manner.chance > 1 ? sampleStrategy(manner.chance) : undefined);
      const run = new Run({ strategy, seed: this.tried, dataSeed, limits, log: new DecisionLog() });
      const doubling = this.attach(run, manner);
      yield { run, test: this.runnable.test };
      if (run.ending?.kind === 'restart') continue;
      // A run that starts late or waits long may outlast the patience of the test's client.
      const isLost = this.tried++ > 0 && doubling.isAbandoned && doubling.played === undefined;
      if (!isLost) this.skipped = troubleOf(run, doubling) ?? this.add(doubling.played!, manner);
      if (this.tried === 1) this.durationMs = doubling.durationMs;
    }
  }

  /** Undefined if some serial run accounts for it, or nothing can be said. */
  *differenceOf(played: Played): Program<Difference | undefined> {
    for (yield* this.learn(1); this.skipped === undefined; yield* this.learn(this.tried + 1)) {
      const { masks, readNames, serials } = this;
      const atOnce = outcomeOf(played, masks, readNames);
      if (serials.some((serial) => accountsFor(serial, atOnce, this.candidate.method, masks, readNames))) break;
      if (this.tried < SERIAL_RUNS.length) continue;
      const inTurn = outcomeOf(serials[0]!, masks, readNames);
      return { inTurn, atOnce, measures: measuresBetween(inTurn, atOnce) };
    }
    return undefined;
  }

  /** Undefined unless all serial runs pass and agree. */
  *serialOutcome(): Program<Outcome | undefined> {
    yield* this.learn(Infinity);
    return this.skipped === undefined ? outcomeOf(this.serials[0]!, this.masks, this.readNames) : undefined;
  }

  /** Gives what is wrong, if the serial runs no longer agree. */
  private add(played: Played, { second }: Pick<Manner, 'second'>): string | undefined {
    const { serials, comparable, readNames } = this;
    if (serials.length === 0 && this.candidate.method === 'GET' && isEmpty(played.change))
      return 'It changes nothing that is stored.';
    serials.push(played);
    if (second === 'next') comparable.push(played);
    this.masks = masksOf(serials, comparable, readNames);
    const [first, ...others] = comparable.map((each) => outcomeOf(each, this.masks, readNames));
    const other = others.find((each) => !isSame(first!, each));
    if (other === undefined) return undefined;
    const measures = measuresBetween(first!, other);
    return `Its serial runs differ from each other. One gives ${describeOutcome(first!, measures, 'inTurn')}. Another gives ${describeOutcome(other, measures, 'atOnce')}.`;
  }
}

function troubleOf({ ending }: Run, { obstacle, played, isAbandoned, noted }: Doubling): string | undefined {
  if (obstacle !== undefined) return obstacle;
  if (ending !== null && !isAbandoned) {
    const why = ending.error === undefined ? `a ${ending.kind}` : messageOfThrown(ending.error).trim().split('\n')[0]!;
    return `It fails even when it is sent twice in turn: ${storable(why, MAX_QUOTE_LENGTH)}`;
  }
  if (played === undefined)
    return noted ? 'The test does not wait for its answer.' : 'The test does not always send it.';
  const isAnswered = played.answers.filter(({ status }) => status > 0).length === 2;
  return isAnswered ? undefined : 'It gets no answer even when it is sent twice in turn.';
}
