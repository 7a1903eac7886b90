import {
  type Attempter,
  Budget,
  decodeToken,
  type Departure,
  findShorter,
  findTwin,
  minimize,
  type Schedule,
  slownessOf,
  timeOutOf,
} from '../engine/index.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Diagnosis, Finding } from '../protocol/index.ts';
import {
  MAX_EXPLAINING_SECONDS,
  MAX_FRUITLESS_SECONDS,
  MAX_LABEL_LENGTH,
  MAX_MESSAGE_LENGTH,
  MAX_MINIMIZING_SECONDS,
} from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import { isNote, isTooSlow, type Tolerance } from '../protocol/verdict.ts';
import { Explainer, type Explanation } from './explanation/explainer.ts';
import { differenceBetween, unrepeatable } from './nondeterminism.ts';
import type { Observation, Observe } from './observe.ts';
import { type TestName, tokenFor } from './failure-token.ts';

type Size = readonly [runs: number, steps: number];

const MINIMIZING: Size = [3000, 6_000_000];
const LOOKING_FOR_TWIN: Size = [300, 1_000_000];
const EXPLAINING: Size = [150, 2_000_000];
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

type Judgement = NonNullable<Finding['judgement']>;

/** The attempts at one failure, which share one limit on time. */
class Inquiry {
  private readonly endMs: number;
  private readonly lastMs: number;
  private shrunkAtMs = nowMs();
  private natural: Promise<Observation> | undefined;
  /** Whether minimizing has come to its end. */
  isMinimal = false;

  constructor(
    private readonly observe: Observe,
    private readonly schedule: Schedule,
    private readonly terms: Terms,
    private readonly isFatal: boolean,
  ) {
    this.lastMs = nowMs() + 1000 * (terms.maxSeconds ?? Infinity);
    this.endMs = Math.min(this.lastMs, nowMs() + 1000 * MAX_MINIMIZING_SECONDS);
  }

  run(departures: readonly Departure[], detailed: boolean): Promise<Observation> {
    const run = (): Promise<Observation> => this.observe({ ...this.schedule, departures }, detailed);
    return departures.length === 0 && !detailed ? (this.natural ??= run()) : run();
  }

  async minimize(found: Observation): Promise<readonly Departure[]> {
    const budget = this.budget(MINIMIZING);
    const least = await minimize(
      this.schedule.departures,
      found,
      this.attempter(this.schedule.departures, found),
      budget,
    );
    this.isMinimal = !budget.spent;
    if (least.length < 2 || budget.spent) return least;
    const failing = await this.run(least, true);
    const attempt = this.attempter(least, failing);
    const start = failing.signature === found.signature && (await findShorter(least, failing, attempt, budget));
    if (!start) return least;
    const shorter = await minimize(start, await attempt(start), attempt, budget);
    return (await this.hidesRace(least, failing, shorter)) ? least : shorter;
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

  async explain(
    departures: readonly Departure[],
    failing: Observation,
    judgement?: Judgement,
  ): Promise<Explanation & Judgement> {
    const explainer = new Explainer(this.observe, { ...this.schedule, departures }, failing, () => {
      const endMs = Math.min(this.lastMs, nowMs() + 1000 * MAX_EXPLAINING_SECONDS);
      return new Budget(...(this.isFatal ? FATAL : EXPLAINING), () => nowMs() > endMs);
    });
    if (departures.length > 0)
      return { ...(judgement ?? (await this.judge(departures, failing))), ...(await explainer.byDepartures()) };
    if (failing.symptoms!.kind === 'data-race') return { ...(await explainer.plainly(UNORDERED)), cause: 'race' };
    const noRefusal = (run: Observation): Observation => (run.refused ? { ...run, signature: '' } : run);
    this.shrunkAtMs = nowMs();
    const twin = await findTwin(
      async (sample) => noRefusal(await this.observe({ ...this.schedule, sample }, false)),
      async (others) => noRefusal(await this.run(others, false)),
      this.budget(LOOKING_FOR_TWIN),
      this.budget(MINIMIZING),
    );
    if (twin === undefined) return { ...(await explainer.plainly(ALWAYS + (failing.hint ?? ''))), cause: 'always' };
    return { ...(await explainer.byTwin(twin)), cause: 'race' };
  }

  /** A failure that was found with little slowness must not shrink into one that takes more. */
  private attempter(start: readonly Departure[], found: Observation): Attempter {
    const mayBeSlow = isTooSlow(found.slownessMs, this.terms);
    // The minimizer shortens chains that start out longer than the best so far, so each is measured against the last.
    let last = start.length;
    return async (departures) => {
      const run = await this.run(departures, false);
      if (!mayBeSlow && isTooSlow(run.slownessMs, this.terms)) return { ...run, signature: null };
      if (run.signature !== found.signature) return run;
      if (departures.length < last) this.shrunkAtMs = nowMs();
      last = departures.length;
      return run;
    };
  }

  /** A slow call may trip the same assertion as a race, with fewer departures. Cuts beside a slow call are no race. */
  private async hidesRace(
    longer: readonly Departure[],
    failing: Observation,
    shorter: readonly Departure[],
  ): Promise<boolean> {
    if (isTooSlow(failing.slownessMs, this.terms) && longer.some(({ type }) => type === 'choice')) return false;
    if (shorter.length === 0 || (await this.judge(longer, failing)).cause !== 'race') return false;
    return (await this.judge(shorter, await this.run(shorter, true))).cause !== 'race';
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
  { found, judgement }: { found: number; judgement?: Judgement | undefined },
): Promise<Diagnosis> {
  const { symptoms, ...explained } = await inquiry.explain(schedule.departures, failing, judgement);
  const { message, errorName, stack, site, code, waits, output } = symptoms;
  return {
    ...explained,
    message: storable(message, MAX_MESSAGE_LENGTH),
    token: tokenFor(test, schedule, failing),
    decisions: { found, minimized: schedule.departures.length },
    errorName,
    stack: stack && storable(stack, MAX_MESSAGE_LENGTH),
    site,
    code: code && storable(code, MAX_LABEL_LENGTH),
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
  return describe(test, inquiry, schedule, failing, { found: schedule.departures.length });
}

export interface Weighed {
  /** Of its smallest schedule. */
  token: string;
  /** Whether that still has more slowness than is allowed. */
  isTooSlow: boolean;
  isNote: boolean;
  judgement?: Judgement | undefined;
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
  const judgement = departures.length > 0 ? await inquiry.judge(departures, failing) : undefined;
  return {
    isTooSlow: isTooSlow(failing.slownessMs, terms),
    isNote: judgement !== undefined && isNote(judgement, terms),
    judgement: inquiry.isMinimal ? judgement : undefined,
    token: tokenFor(test, { ...schedule, departures }, failing),
  };
}

/** Minimizes and explains a finding. Its token is offered only after it has been seen to replay. */
export async function diagnose(test: TestName, observe: Observe, finding: Finding, terms: Terms): Promise<Diagnosis> {
  const token = decodeToken(finding.token);
  const inquiry = new Inquiry(observe, token, terms, finding.fatal === true);
  const { judgement, found = token.departures.length } = finding;
  const run = judgement ? undefined : await observe(token, false);
  const minimized = run?.signature === finding.signature ? await inquiry.minimize(run) : token.departures;
  for (const departures of new Set([minimized, token.departures])) {
    const failing = await inquiry.run(departures, true);
    if (failing.refused !== undefined) throw new HeddleError(failing.refused);
    if (failing.signature !== finding.signature) continue;
    return describe(test, inquiry, { ...token, departures }, failing, { found, judgement });
  }
  throw new HeddleError(
    differenceBetween(await observe(token, true), await observe(token, true)) ?? unrepeatable(finding.kind),
  );
}
