// A run that doubles a request ends with an outcome. Whether that is a failure is decided after it.
import type { Limits, Run } from '../../engine/index.ts';
import type { Job, Program } from '../../sim/index.ts';
import type { RunnableTest } from '../runnable-test.ts';
import { describeOutcome } from './difference.ts';
import { NoSerialOrder } from './no-serial-order.ts';
import { type Difference, Oracle } from './oracle.ts';
import { type Candidate, survey } from './survey.ts';

const { stringify } = JSON;

/** What a doubled run that has failed comes down to. */
export interface Doubt {
  candidate: Candidate;
  /** Undefined if the run has failed by an error of its own. */
  difference?: Difference;
  /** Of two calls in turn. */
  statuses: number[];
  inTurn: string;
  atOnce: string;
}

const known = new WeakMap<RunnableTest, { key: string; oracles: Oracle[] }>();
const doubts = new WeakMap<Run, Doubt>();

export const doubtOf = (run: Run): Doubt | undefined => doubts.get(run);

/** Faults would have each run differ from the serial ones. */
export const limitsDoubling = (limits: Limits, doubled: number): Limits => ({
  ...limits,
  faults: false,
  twice: undefined,
  doubled,
});

/** One for each request of the test that changes state. */
export function* oraclesOf(runnable: RunnableTest, given: Limits, dataSeed: number): Program<Oracle[]> {
  const limits = limitsDoubling(given, 0);
  const key = stringify([
    Object.entries(limits)
      .filter(([, value]) => value)
      .sort(),
    dataSeed,
  ]);
  if (known.get(runnable)?.key !== key) {
    const candidates = yield* survey(runnable, limits, dataSeed);
    const oracles = candidates.map(
      (each) => new Oracle(runnable, limitsDoubling(limits, each.ordinal), dataSeed, each),
    );
    known.set(runnable, { key, oracles });
  }
  return known.get(runnable)!.oracles;
}

/** In place of yielding the job. A doubled run gets its ending, and draws other numbers with a `chance` other than 0. */
export function* runJob(runnable: RunnableTest, job: Job, chance = 0): Program<void> {
  const { run } = job;
  if (!run.limits.doubled) return void (yield job);
  const oracles = yield* oraclesOf(runnable, run.limits, run.dataSeed);
  const oracle = oracles.find(({ candidate }) => candidate.ordinal === run.limits.doubled);
  const doubling = oracle?.attach(run, { second: 'at once', chance });
  yield job;
  if (!oracle || !doubling?.isOpen || run.ending?.kind === 'refused' || run.ending?.kind === 'restart') return;
  const { candidate } = oracle;
  const { played, isAbandoned, obstacle, overlaps } = doubling;
  if (isAbandoned || obstacle !== undefined || !overlaps) run.ending = null;
  if (obstacle !== undefined || !overlaps) return;
  if (run.ending !== null) {
    const inTurn = yield* oracle.serialOutcome();
    if (inTurn === undefined) run.ending = null;
    else
      doubts.set(run, {
        candidate,
        inTurn: describeOutcome(inTurn, [], 'inTurn'),
        atOnce: 'the error above',
        statuses: inTurn.statuses,
      });
    return;
  }
  const difference = played && (yield* oracle.differenceOf(played));
  if (difference === undefined) return;
  const [inTurn, atOnce] = (['inTurn', 'atOnce'] as const).map((side) =>
    describeOutcome(difference[side], difference.measures, side),
  );
  const doubt = { candidate, difference, inTurn: inTurn!, atOnce: atOnce!, statuses: difference.inTurn.statuses };
  doubts.set(run, doubt);
  run.ending =
    difference.atOnce.statuses.length < 2
      ? { kind: 'deadlock' }
      : { kind: 'error', error: new NoSerialOrder(candidate.label, difference) };
}
