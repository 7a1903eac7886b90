import type { Adapter } from './adapter.ts';

/** What a test needs in order to pass as it does under its runner, as one number that a token can hold. */
export const Needs = {
  /** The other files of its process are loaded too. */
  Peers: 1,
  /** The tests of the files before its own run first. */
  PeersTests: 2,
  /** It leaves a rejection unhandled even on the natural schedule, and its runner lets that pass. */
  Rejections: 4,
  /** All tests of its file run, and those that their runner would start together overlap. */
  Together: 8,
  /** Times the number of tests right before it that run first. */
  Earlier: 16,
} as const;

/** What a test may need of others, from nothing on to the dearest. */
export function needsToTry(ordinal: number, { sharesProcess, overlaps }: Adapter): number[] {
  const counts = [0];
  for (let count = 1; count < ordinal; count *= 2) counts.push(count);
  const all = ordinal * Needs.Earlier;
  const ofPeers = sharesProcess ? [Needs.Peers, all + Needs.Peers, all + Needs.Peers + Needs.PeersTests] : [];
  return [
    ...new Set([
      ...counts.map((count) => count * Needs.Earlier),
      all,
      ...ofPeers,
      ...(overlaps ? [Needs.Together] : []),
    ]),
  ];
}
