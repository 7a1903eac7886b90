import type { Run } from '../engine/index.ts';

export type Verdict = 'failure' | 'note';

/** Of the runs of a block that look alike, the first is minimized, and so is the one after this many notes, in case a race hides among them. */
const WEIGHED = [3, 15];

/**
 * Remembers what failing runs with slow local calls have come down to. To find that out takes minimizing, which is too
 * dear for each. It lasts for one block of seeds, so that no verdict depends on where a range starts.
 */
export class Triage {
  private readonly seen = new Map<string, { verdict: Verdict; count: number }>();

  /** Undefined if this run has to be weighed. */
  verdictOn(run: Run, signature: string): Verdict | undefined {
    const known = this.seen.get(keyOf(run, signature));
    return known?.verdict === 'note' && WEIGHED.includes(known.count) ? undefined : known?.verdict;
  }

  note(run: Run, signature: string, verdict: Verdict): void {
    const key = keyOf(run, signature);
    this.seen.set(key, { verdict, count: (this.seen.get(key)?.count ?? 0) + 1 });
  }
}

/** A time-out and a race that trip the same assertion mostly do so in different steps. */
function keyOf({ event }: Run, signature: string): string {
  return `${signature} ${event?.kind}`;
}
