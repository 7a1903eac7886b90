import { hasFirstRules, type Run } from '../../engine/index.ts';
import { networkOf } from './network.ts';
import { MAX_READ_BYTES } from './stream-handle.ts';

/** Few cuts show a bug in framing, and each one is a step. */
const MAX_CUTS = 8;

/** Headers and trailers are short, so cuts this close to an edge get a chance of their own. */
const EDGE_BYTES = 16;

/** No network cuts up a write this short that has nothing queued beside it. */
const WHOLE_BYTES = 16;

/** How many of the bytes that have been written arrive in the next read. Naturally, all of them. */
export function nextPieceLength(run: Run, writes: readonly Buffer[], total: number): number {
  const whole = Math.min(total, MAX_READ_BYTES);
  const network = networkOf(run);
  if (whole < 2 || network.cuts === MAX_CUTS) return whole;
  if (writes.length === 1 && total <= WHOLE_BYTES && !hasFirstRules(run.limits)) return whole;
  const first = writes[0]!.length;
  const cuts = [() => 1 + run.choose(whole - 1)];
  if (whole > 2 * EDGE_BYTES)
    cuts.push(
      () => 1 + run.choose(EDGE_BYTES),
      () => whole - 1 - run.choose(EDGE_BYTES),
    );
  if (first < whole) cuts.push(() => first);
  const cut = cuts[run.choose(cuts.length + 1, true) - 1];
  if (cut === undefined) return whole;
  network.cuts++;
  const name = run.observer?.chose('a read gets only part of what was sent');
  const length = cut();
  name?.(`a read gets only the first ${length} of ${total} bytes`);
  return length;
}

/** Whether the bytes begin with a record of a TLS handshake. */
export const beginsTls = (bytes: Buffer): boolean => bytes[0] === 22 && bytes[1] === 3 && bytes[2]! <= 4;

/**
 * The same for encrypted bytes. Signatures and tickets have random lengths, so no decision may count bytes. Nothing is
 * lost by that, since a part of a record cannot be read.
 */
export function nextWritesLength(run: Run, writes: readonly Buffer[]): number {
  const network = networkOf(run);
  let length = Math.min(MAX_READ_BYTES, writes[0]!.length);
  if (writes.length > 1 && network.cuts < MAX_CUTS && run.choose(2, true) === 1) {
    network.cuts++;
    run.observer?.chose('a read gets only the first of the writes that were sent');
    return length;
  }
  for (let place = 1; place < writes.length && length + writes[place]!.length <= MAX_READ_BYTES; place++)
    length += writes[place]!.length;
  return length;
}
