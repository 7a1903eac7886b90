import type { WaitOptions } from '../core/wait.ts';
import { endOf, Receiver, Sender } from './channel.ts';
import type { End } from './end.ts';
import { offer } from './send-or-receive.ts';

// Handles are invariant in their message, so no narrower type covers them all.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type SelectCase = Receiver<any> | readonly [Sender<any>, unknown];

export type Selected<Cases extends readonly SelectCase[]> = {
  [Place in keyof Cases]: {
    index: Place extends `${infer Index extends number}` ? Index : number;
    value: Cases[Place] extends Receiver<infer Message> ? Message : undefined;
  };
}[number];

/**
 * Does exactly one of the cases, any that is ready: a receiver to receive from, or a sender with its message.
 * A disconnected channel is ready, and rejects with a `DisconnectedError` that has its `index`.
 */
export async function select<const Cases extends readonly SelectCase[]>(
  cases: Cases,
  options?: WaitOptions & { timeoutMs?: number },
): Promise<Selected<Cases>> {
  const isCase = (each: SelectCase): boolean => each instanceof Receiver || each?.[0] instanceof Sender;
  if (!Array.isArray(cases) || cases.length === 0 || !cases.every(isCase)) {
    throw new TypeError('select() takes a list of at least one case: select([receiver, [sender, message]]).');
  }
  const ends: End<unknown>[] = cases.map((each: SelectCase) => endOf(each instanceof Receiver ? each : each[0]));
  const offers = ends.map(({ channel, side }, index) => ({
    channel,
    side,
    value: side === 'send' ? cases[index][1] : undefined,
  }));
  const start = (): Promise<unknown> => offer('select', offers, options, (index, value) => ({ index, value }));
  return ends.reduce((inner, end) => () => end.during(inner), start)() as Promise<Selected<Cases>>;
}
