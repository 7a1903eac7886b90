import {
  type Attempter,
  Budget,
  decodeToken,
  type Departure,
  explain,
  explainByTwin,
  type Explanation,
  findTwin,
  minimize,
  type Schedule,
  slownessOf,
  timeOutOf,
} from '../engine/index.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Diagnosis, Finding } from '../protocol/index.ts';
import {
  MAX_FRUITLESS_SECONDS,
  MAX_LABEL_LENGTH,
  MAX_MESSAGE_LENGTH,
  MAX_MINIMIZING_SECONDS,
} from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import { isNote, isTooSlow, type Tolerance } from '../protocol/verdict.ts';
import { differenceBetween, unrepeatable } from './nondeterminism.ts';
import type { Observation, Observe } from './observe.ts';
import { type TestName, tokenFor } from './failure-token.ts';
import { traceOf } from './trace.ts';

type Size = readonly [runs: number, steps: number];

const MINIMIZING: Size = [3000, 6_000_000];
const LOOKING_FOR_TWIN: Size = [300, 1_000_000];
/** Each attempt at a failure that takes its process with it costs a new one. */
const FATAL: Size = [16, 1_000_000];

const ALWAYS =
  'Already fails on the natural schedule (first come first served, no latency) and in every other order tried, so it is broken and needs no race.';
const UNORDERED = 'Nothing orders the two accesses even on the natural schedule, so either may come first.';

// Put aside before it is simulated.
const nowMs = performance.now.bind(performance);

export interface Terms extends Tolerance {
  /** The time for minimizing, if that is less than usual. */
  maxSeconds?: number | undefined;
}

type Judgement = Pick<Diagnosis, 'cause' | 'slownessMs'>;

/** The attempts at one failure, which share one limit on time. */
class Inquiry {
  private readonly endMs: number;
  private shrunkAtMs = nowMs();

  constructor(
    private readonly observe: Observe,
    private readonly schedule: Schedule,
    private readonly terms: Terms,
    private readonly isFatal: boolean,
  ) {
    this.endMs = nowMs() + 1000 * Math.min(MAX_MINIMIZING_SECONDS, terms.maxSeconds ?? Infinity);
  }

  run(departures: readonly Departure[], detailed: boolean): Promise<Observation> {
    return this.observe({ ...this.schedule, departures }, detailed);
  }

  /** A failure that was found with little slowness must not shrink into one that takes more. */
  minimize(found: Observation): Promise<readonly Departure[]> {
    const mayBeSlow = isTooSlow(found.slownessMs, this.terms);
    // The minimizer shortens chains that start out longer than the best so far, so each is measured against the last.
    let last = this.schedule.departures.length;
    const attempt: Attempter = async (departures) => {
      const run = await this.run(departures, false);
      if (!mayBeSlow && isTooSlow(run.slownessMs, this.terms)) return { ...run, signature: null };
      if (run.signature !== found.signature) return run;
      if (departures.length < last) this.shrunkAtMs = nowMs();
      last = departures.length;
      return run;
    };
    return minimize(this.schedule.departures, found, attempt, this.budget(MINIMIZING));
  }

  /** Requires at least one departure. */
  async judge(departures: readonly Departure[], failing: Observation): Promise<Judgement> {
    // Whatever else helped a time-out along, such as a read in two parts, it is about a call that is too slow.
    let slownessMs = timeOutOf(departures, failing);
    if (!isTooSlow(slownessMs, this.terms))
      slownessMs = await slownessOf(departures, failing, (others) => this.run(others, false));
    if (slownessMs === undefined) return { cause: 'race' };
    return { cause: 'slowness', ...(slownessMs ? { slownessMs } : {}) };
  }

  async explain(departures: readonly Departure[], failing: Observation): Promise<Explanation & Judgement> {
    const inDetail: Attempter = (others) => this.run(others, true);
    if (departures.length > 0)
      return { ...(await explain(departures, failing, inDetail)), ...(await this.judge(departures, failing)) };
    const plain = { keySteps: [], twin: undefined };
    if (failing.symptoms!.kind === 'data-race') return { ...plain, cause: 'race', sentence: UNORDERED };
    const noRefusal = (run: Observation): Observation => (run.refused ? { ...run, signature: '' } : run);
    this.shrunkAtMs = nowMs();
    const twin = await findTwin(
      async (sample) => noRefusal(await this.observe({ ...this.schedule, sample }, false)),
      async (others) => noRefusal(await this.run(others, false)),
      this.budget(LOOKING_FOR_TWIN),
      this.budget(MINIMIZING),
    );
    if (twin === undefined) return { ...plain, cause: 'always', sentence: ALWAYS + (failing.hint ?? '') };
    return { ...(await explainByTwin(twin, failing, inDetail)), cause: 'race' };
  }

  private budget(usual: Size): Budget {
    return new Budget(
      ...(this.isFatal ? FATAL : usual),
      () => nowMs() > Math.min(this.endMs, this.shrunkAtMs + 1000 * MAX_FRUITLESS_SECONDS),
    );
  }
}

async function describe(
  test: TestName,
  inquiry: Inquiry,
  schedule: Schedule,
  failing: Observation,
  found: number,
): Promise<Diagnosis> {
  const { sentence, keySteps, twin, ...judgement } = await inquiry.explain(schedule.departures, failing);
  const { message, errorName, stack, site, code, waits, output } = failing.symptoms!;
  return {
    ...judgement,
    message: storable(message, MAX_MESSAGE_LENGTH),
    token: tokenFor(test, schedule, failing),
    decisions: { found, minimized: schedule.departures.length },
    explanation: storable(sentence, MAX_MESSAGE_LENGTH),
    trace: traceOf(failing.steps, keySteps),
    errorName,
    stack: stack && storable(stack, MAX_MESSAGE_LENGTH),
    site,
    code: code && storable(code, MAX_LABEL_LENGTH),
    twin: twin && traceOf(twin),
    waits,
    output,
  };
}

/** Explains a failing run that was observed in detail, as it is. */
export function describeFailure(
  test: TestName,
  observe: Observe,
  schedule: Schedule,
  failing: Observation,
  terms: Terms,
): Promise<Diagnosis> {
  const inquiry = new Inquiry(observe, schedule, terms, failing.isFatal === true);
  return describe(test, inquiry, schedule, failing, schedule.departures.length);
}

export interface Weighed {
  /** Of its smallest schedule. */
  token: string;
  /** Whether that still has more slowness than is allowed. */
  isTooSlow: boolean;
  isNote: boolean;
}

/** Says whether a failing run with slow local calls comes down to a note. */
export async function weigh(
  test: TestName,
  observe: Observe,
  schedule: Schedule,
  found: Observation,
  terms: Terms,
): Promise<Weighed> {
  const inquiry = new Inquiry(observe, schedule, terms, false);
  const departures = await inquiry.minimize(found);
  const failing = await inquiry.run(departures, true);
  if (failing.signature !== found.signature)
    return { isTooSlow: true, isNote: false, token: tokenFor(test, schedule, found) };
  return {
    isTooSlow: isTooSlow(failing.slownessMs, terms),
    isNote: departures.length > 0 && isNote(await inquiry.judge(departures, failing), terms),
    token: tokenFor(test, { ...schedule, departures }, failing),
  };
}

/** Minimizes and explains a finding. Its token is offered only after it has been seen to replay. */
export async function diagnose(test: TestName, observe: Observe, finding: Finding, terms: Terms): Promise<Diagnosis> {
  const token = decodeToken(finding.token);
  const inquiry = new Inquiry(observe, token, terms, finding.fatal === true);
  const found = await observe(token, false);
  const minimized = found.signature === finding.signature ? await inquiry.minimize(found) : token.departures;
  for (const departures of new Set([minimized, token.departures])) {
    const failing = await inquiry.run(departures, true);
    if (failing.refused !== undefined) throw new HeddleError(failing.refused);
    if (failing.signature !== finding.signature) continue;
    return describe(test, inquiry, { ...token, departures }, failing, finding.found ?? token.departures.length);
  }
  throw new HeddleError(
    differenceBetween(await observe(token, true), await observe(token, true)) ?? unrepeatable(finding.kind),
  );
}
