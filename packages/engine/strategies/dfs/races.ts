import type { Event } from '../../run/event.ts';
import { conflict, type Footprint } from './footprint.ts';
import type { Branch } from './path.ts';

/** A step of a finished run, or an event that was still pending at its end. */
export interface Taken {
  event: Event;
  footprint: Footprint;
  /** The places of the steps that made it and that last made it ready; -1 is the start. */
  madeBy: number;
  enabledBy: number;
  /** Set where there was a choice: the serials of the events that could have fired, and of those asleep. */
  choice?: { branch: Branch; candidates: number[]; asleep: number[] };
}

function isCovered({ branch, asleep }: NonNullable<Taken['choice']>, serial: number): boolean {
  return (
    asleep.includes(serial) || branch.untried.includes(serial) || branch.tried!.some((each) => each.serial === serial)
  );
}

export function tryAll({ choice }: Taken): void {
  for (const serial of choice?.candidates ?? []) if (!isCovered(choice!, serial)) choice!.branch.untried.push(serial);
}

/**
 * Finds the pairs of conflicting steps that could have gone the other way, and opens a branch that leads
 * there (Abdulla and others, POPL 2014). Steps from `fired` on did not happen, and those before `from` have been
 * looked at.
 */
export function reverseRaces(steps: Taken[], from: number, fired: number): void {
  /** For each step, a bit for each one that must come before it. */
  const pasts: bigint[] = [];
  const bit = (place: number): bigint => (place < 0 ? 0n : 1n << BigInt(place));
  const through = (place: number): bigint => (place < 0 ? 0n : pasts[place]! | bit(place));

  function reverse(first: number, second: number): void {
    const { choice } = steps[first]!;
    if (choice === undefined) return;
    // Without the first step and what follows from it, these could go next on the way to the second.
    const openers: number[] = [];
    let between = 0n;
    for (let place = first + 1; place <= second; place++) {
      if (place < second && (place >= fired || pasts[place]! & bit(first))) continue;
      if ((pasts[place]! & between) === 0n) openers.push(steps[place]!.event.serial);
      between |= bit(place);
    }
    const ready = openers.filter((serial) => choice.candidates.includes(serial));
    if (ready.length === 0) tryAll(steps[first]!);
    else if (!ready.some((serial) => isCovered(choice, serial))) choice.branch.untried.push(ready[0]!);
  }

  steps.forEach(({ event, footprint, madeBy, enabledBy }, second) => {
    const ownPast = through(madeBy);
    // A lock cannot go before the unlock that it waited for, but it can go before the lock of that holder.
    const mayWait = event.gate !== null || footprint.all;
    const races: number[] = [];
    let past = ownPast;
    for (let first = Math.min(second, fired) - 1; first >= 0; first--) {
      if ((mayWait ? ownPast : past) & bit(first) || !conflict(steps[first]!.footprint, footprint)) continue;
      if (first !== enabledBy) races.push(first);
      past |= through(first);
    }
    pasts.push(past);
    if (second >= from) for (const first of races) reverse(first, second);
  });
}
