import type { Run } from '../../engine/index.ts';
import { MAX_MESSAGE_LENGTH } from '../../protocol/limits.ts';
import { storable } from '../../protocol/text.ts';
import type { Program } from '../../sim/index.ts';
import { pendingAwaitsOf } from '../deadlock.ts';
import type { Symptoms } from '../observe.ts';
import type { RunnableTest } from '../runnable-test.ts';
import { codeAt } from '../stack.ts';
import type { Doubt } from './doubled-run.ts';

let writer: typeof import('./ready-test/index.ts') | undefined;

/** Adds which request it was, what it gives in turn and at once, and a test for that. */
export function* addDoubt(symptoms: Symptoms, doubt: Doubt, runnable: RunnableTest, run: Run): Program<void> {
  // Its parser takes long to load.
  if (writer === undefined) yield async () => void (writer = await import('./ready-test/index.ts'));
  const { sources } = runnable;
  const { label: request, site } = doubt.candidate;
  const [inTurn, atOnce] = [doubt.inTurn, doubt.atOnce].map((text) => storable(text, MAX_MESSAGE_LENGTH)) as [
    string,
    string,
  ];
  const waits = pendingAwaitsOf(run).flatMap((id) => sources.site(id) ?? []);
  const test = writer!.readyTestFor(runnable, doubt, waits, (run.limits.needs ?? 0) > 0);
  const lead = symptoms.errorName === 'NoSerialOrder' ? [] : [`That was with ${request} sent twice at once.`];
  symptoms.message = [symptoms.message, ...lead, `In turn: ${inTurn}.`, `At once: ${atOnce}.`].join('\n');
  symptoms.twice = { request, inTurn, atOnce, ...(test && { test }) };
  if (symptoms.site === undefined) [symptoms.site, symptoms.code] = [site, codeAt(site, sources)];
}
