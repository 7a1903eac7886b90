import type { Token } from '../engine/index.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Failure } from '../protocol/index.ts';
import { describeFailure } from './diagnose.ts';
import type { Terms } from './inquiry.ts';
import type { Observation, Observe } from './observe.ts';
import { signatureHash, type TestName } from './failure-token.ts';

export interface Replayed {
  observation: Observation;
  /** Undefined if the schedule still fits the code, and the test now passes under it. */
  failure: Failure | undefined;
}

/** Runs a token's schedule. Throws if the code has changed so that the schedule no longer fits. */
export async function replayToken(test: TestName, observe: Observe, token: Token, terms: Terms): Promise<Replayed> {
  const observation = await observe(token, true);
  const { signature, steps, symptoms, refused } = observation;
  if (refused !== undefined) throw new HeddleError(refused);
  const fits = token.steps === 0 ? steps.length === 0 : steps[token.steps - 1]?.fingerprint === token.fingerprint;
  if (!fits && (signature === null || signatureHash(signature) !== token.signature)) {
    throw new HeddleError(
      'The replay diverged: the test no longer takes the steps that this token describes, so its code has changed. ' +
        'That does not show that the bug is gone. Replay on the code that failed, or explore the test again.',
    );
  }
  if (signature === null) return { observation, failure: undefined };
  const diagnosis = await describeFailure(test, observe, token, observation, terms);
  const sighting = { firstRun: 1, hits: 1, seed: token.dataSeed, strategy: 'replay' };
  return { observation, failure: { signature, kind: symptoms!.kind, ...sighting, ...diagnosis } };
}
