import { decodeToken, type Schedule } from '../engine/index.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Diagnosis, Finding } from '../protocol/index.ts';
import { MAX_LABEL_LENGTH, MAX_MESSAGE_LENGTH } from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import { isNote, isTooSlow } from '../protocol/verdict.ts';
import { type TestName, tokenFor } from './failure-token.ts';
import { Inquiry, type Judgement, type Terms } from './inquiry.ts';
import { differenceBetween, unrepeatable } from './nondeterminism.ts';
import type { Observation, Observe } from './observe.ts';

/** Of a limit on time, minimizing leaves the rest for explaining. */
const MINIMIZING_SHARE = 0.75;

async function describe(
  test: TestName,
  inquiry: Inquiry,
  schedule: Schedule,
  failing: Observation,
  { found, judgement }: { found: number; judgement?: Judgement | undefined },
): Promise<Diagnosis> {
  const { symptoms, ...explained } = await inquiry.explain(schedule.departures, failing, judgement);
  const { message, errorName, stack, site, code, waits, output, twice } = symptoms;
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
    twice,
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
  const inquiry = new Inquiry(observe, token, terms, finding.fatal === true, MINIMIZING_SHARE);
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
