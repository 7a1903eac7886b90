import type { Run } from '../../engine/index.ts';
import { HeddleError } from '../../protocol/error.ts';

const STACK_DEPTH = 30;

/** Makes an error whose stack reaches past Heddle's frames to the user's, which Node's default of 10 does not. */
export function withDeepStack(make: () => Error): Error {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = STACK_DEPTH;
  const error = make();
  Error.stackTraceLimit = stackTraceLimit;
  return error;
}

/** Ends the run as one that Heddle cannot judge. That stands even if the test catches the error. */
function giveUp(run: Run, error: Error): never {
  run.end('refused', error);
  throw error;
}

export function refusalFor(what: string, remedy: string): Error {
  return withDeepStack(() => new HeddleError(`${what}, which Heddle does not control. ${remedy}`));
}

export function refuse(run: Run, what: string, remedy: string): never {
  giveUp(run, refusalFor(what, remedy));
}

export function exceed(run: Run, what: string, remedy: string): never {
  const error = withDeepStack(() => new HeddleError(`${what}, which is Heddle's limit. ${remedy}`));
  giveUp(run, error);
}

export function invalidArgument(name: string, wanted: string, value: unknown): TypeError {
  const received = value === null || value === undefined ? String(value) : `type ${typeof value}`;
  const error = new TypeError(`The "${name}" argument must be of type ${wanted}. Received ${received}`);
  return Object.assign(error, { code: 'ERR_INVALID_ARG_TYPE' });
}

export function invalidValue(name: string, value: unknown): TypeError {
  const error = new TypeError(`The argument '${name}' is invalid. Received ${String(value)}`);
  return Object.assign(error, { code: 'ERR_INVALID_ARG_VALUE' });
}

export function abortError(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}
