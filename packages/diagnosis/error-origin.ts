import type { ErrorOrigin, Run } from '../engine/index.ts';
import type { Site } from '../protocol/index.ts';
import { stepIn } from '../sim/index.ts';
import { stackOf } from './stack.ts';
import { causesOf, errorNameOf, messageOfThrown } from './thrown.ts';

const MAX_VALUES = 20;

const isTimeOut = (error: Error): boolean => /timed? ?out/i.test(`${errorNameOf(error)} ${messageOfThrown(error)}`);

/** No getter is called, since this is a user's object. */
function valuesIn(holder: unknown, ...keys: string[]): unknown[] {
  if (typeof holder !== 'object' || holder === null || ArrayBuffer.isView(holder)) return [];
  const names = keys.length > 0 ? keys : Object.keys(holder).slice(0, MAX_VALUES);
  return names.map((name): unknown => Object.getOwnPropertyDescriptor(holder, name)?.value);
}

/** A test may catch a time-out, and then find it in the place of a result. */
function timeOutsShownBy(assertion: unknown): Error[] {
  const actual = [assertion, ...valuesIn(assertion, 'matcherResult')].flatMap((each) => valuesIn(each, 'actual'));
  return [...actual, ...actual.flatMap((each) => valuesIn(each))].flatMap(causesOf).filter(isTimeOut);
}

/** Requires a run that has numbered its steps. An error that does not tell counts as made in the last. */
export function originOfError({ ending, steps }: Run, site: Site | undefined): ErrorOrigin | undefined {
  if (ending!.kind === 'deadlock' || ending!.kind === 'livelock') return undefined;
  try {
    const errors = [...causesOf(ending!.error), ...timeOutsShownBy(ending!.error)];
    const step = Math.min(steps, ...errors.flatMap((error) => stepIn(stackOf(error)) ?? []));
    return { step, isTimeOut: errors.some(isTimeOut), site };
  } catch {
    return { step: steps, isTimeOut: false, site };
  }
}
