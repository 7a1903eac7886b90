import { type Budget, decodeToken, type Departure, explain, minimize, type Schedule } from '../engine/index.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Diagnosis, Finding } from '../protocol/index.ts';
import { MAX_LABEL_LENGTH, MAX_MESSAGE_LENGTH } from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import { differenceBetween, unrepeatable } from './nondeterminism.ts';
import type { Observation, Observe } from './observe.ts';
import { type TestName, tokenFor } from './failure-token.ts';
import { traceOf } from './trace.ts';

/** Explains a failing run that was observed in detail. */
export async function describeFailure(
  test: TestName,
  observe: Observe,
  schedule: Schedule,
  failing: Observation,
  found: number,
): Promise<Diagnosis> {
  const attempt = (departures: readonly Departure[]): Promise<Observation> =>
    observe({ ...schedule, departures }, true);
  const { sentence, keySteps, twin } = await explain(schedule.departures, failing, attempt);
  const isPlainRace = schedule.departures.length === 0 && failing.symptoms!.kind === 'data-race';
  const { message, errorName, stack, site, code, waits, output } = failing.symptoms!;
  return {
    message: storable(message, MAX_MESSAGE_LENGTH),
    token: tokenFor(test, schedule, failing),
    decisions: { found, minimized: schedule.departures.length },
    explanation: storable(
      isPlainRace
        ? 'Nothing orders the two accesses even on the natural schedule, so either may come first.'
        : sentence + (schedule.departures.length === 0 ? (failing.hint ?? '') : ''),
      MAX_MESSAGE_LENGTH,
    ),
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

/** Minimizes and explains a finding. Its token is offered only after it has been seen to replay. */
export async function diagnose(
  test: TestName,
  observe: Observe,
  finding: Finding,
  budget?: Budget,
): Promise<Diagnosis> {
  const token = decodeToken(finding.token);
  const schedule = (departures: readonly Departure[]): Schedule => ({ ...token, departures });
  const found = await observe(token, false);
  const reproduced = found.signature === finding.signature;
  const attempt = (departures: readonly Departure[]): Promise<Observation> => observe(schedule(departures), false);
  const minimized = reproduced ? await minimize(token.departures, found, attempt, budget) : token.departures;
  for (const departures of new Set([minimized, token.departures])) {
    const failing = await observe(schedule(departures), true);
    if (failing.refused !== undefined) throw new HeddleError(failing.refused);
    if (failing.signature !== finding.signature) continue;
    return describeFailure(test, observe, schedule(departures), failing, token.departures.length);
  }
  throw new HeddleError(
    differenceBetween(await observe(token, true), await observe(token, true)) ?? unrepeatable(finding.kind),
  );
}
