// Calls an object from several tasks, and looks for an order of single calls that explains the results.
// It may not know what the object is, beyond the methods that its specification names.
import { current, type Run } from '../../engine/index.ts';
import { HeddleError } from '../../protocol/error.ts';
import { threadOf } from '../../sim/index.ts';
import { check, type Options } from '../explore.ts';
import { formatHistory } from './history-columns.ts';
import { hasSequentialOrder } from './history.ts';
import { type Call, runScenario } from './scenario.ts';

/** The orders to try grow with the factorial of this. */
const MAX_CONCURRENT_CALLS = 9;
const MAX_CALLS_TO_DRAW_FROM = 1000;

type Operations<T> = { [Name in keyof T]?: T[Name] extends (...args: infer Args) => unknown ? Args[] : never };

export interface Specification<T extends object> {
  /** Makes the object, anew for each run. */
  create: () => T | Promise<T>;
  /** For each method to call, the lists of arguments to call it with: `{ get: [['a']], set: [['a', 1], ['a', 2]] }`. */
  operations: Operations<T>;
  /** Makes a plain object with the same methods. Without it, the object itself is the model, one call at a time. */
  model?: () => object | Promise<object>;
  /** How many tasks call at once: 2 by default. */
  tasks?: number;
  /** The most calls that each makes: 2 by default. */
  callsPerTask?: number;
}

/** No order of the calls, one at a time, explains what they gave. */
export class LinearizabilityError extends Error {
  override name = 'LinearizabilityError';
}

/** A wrong specification is no failure of the object. */
function reject(run: Run, message: string): never {
  const error = new HeddleError(`linearizable() ${message}`);
  run.end('refused', error);
  throw error;
}

function callsOf(
  run: Run,
  { create, operations, model = create, tasks = 2, callsPerTask = 2 }: Specification<object>,
): Call[] {
  if (threadOf(run)) reject(run, 'is called in a worker. Call it in the test.');
  if (typeof create !== 'function' || typeof model !== 'function')
    reject(run, 'takes functions for create and model: { create: () => new Cache() }.');
  if (
    ![tasks, callsPerTask].every((count) => Number.isInteger(count) && count >= 1) ||
    tasks * callsPerTask > MAX_CONCURRENT_CALLS
  ) {
    reject(
      run,
      `takes whole numbers for tasks and callsPerTask, with at most ${MAX_CONCURRENT_CALLS} calls in all, not ${tasks} × ${callsPerTask}. Use fewer.`,
    );
  }
  const entries = Object.entries(operations ?? {});
  if (entries.length === 0 || !entries.every(([, lists]) => Array.isArray(lists) && lists.every(Array.isArray))) {
    reject(run, "takes operations as lists of arguments by the method's name: { get: [['a']], size: [[]] }.");
  }
  const calls = (entries as [string, unknown[][]][]).flatMap(([name, lists]) =>
    (lists.length > 0 ? lists : [[]]).map((args) => ({ name, args })),
  );
  if (calls.length > MAX_CALLS_TO_DRAW_FROM)
    reject(
      run,
      `is given ${calls.length} lists of arguments; the limit is ${MAX_CALLS_TO_DRAW_FROM}. A few values that collide find more.`,
    );
  return calls;
}

/**
 * Calls an object's methods in small concurrent scenarios, and fails if no order of those calls, one at a time,
 * explains the results. Under `heddle run` each run is one scenario. Elsewhere it searches by itself, with `options`.
 */
export async function linearizable<T extends object>(
  specification: Specification<T>,
  options?: Options,
): Promise<void> {
  const { run } = current;
  if (run === null) return void (await check(() => linearizable(specification), options));
  const calls = callsOf(run, specification ?? {});
  const { create, model = create, tasks = 2, callsPerTask = 2 } = specification;
  async function make(factory: () => object | Promise<object>, what: string): Promise<object> {
    const made = await factory();
    const lacking = calls.find(
      ({ name }) => typeof (made as Record<string, unknown> | undefined)?.[name] !== 'function',
    );
    return lacking
      ? reject(run!, `finds no method ${lacking.name} on the ${what}. Add it, or take it out of operations.`)
      : made;
  }
  const history = await runScenario(run, await make(create, 'object'), calls, { tasks, callsPerTask });
  if (await hasSequentialOrder(history, () => make(model, 'model'))) return;
  throw new LinearizabilityError(
    `No order of these calls, one at a time, gives these results.\n\n${formatHistory(history)}`,
  );
}
