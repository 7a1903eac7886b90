import type { ErrorOrigin, Run } from '../engine/index.ts';
import { stepIn } from '../sim/index.ts';
import { stackOf } from './stack.ts';
import { causesOf, errorNameOf, messageOfThrown } from './thrown.ts';

/** Requires a run that has numbered its steps. An error that does not tell counts as made in the last. */
export function originOfError({ ending, steps }: Run): ErrorOrigin | undefined {
  if (ending!.kind === 'deadlock' || ending!.kind === 'livelock') return undefined;
  const causes = causesOf(ending!.error);
  return {
    step: Math.min(steps, ...causes.flatMap((error) => stepIn(stackOf(error)) ?? [])),
    isTimeOut: causes.some((error) => /timed? ?out/i.test(`${errorNameOf(error)} ${messageOfThrown(error)}`)),
  };
}
