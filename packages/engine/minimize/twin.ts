import type { Departure } from '../schedule/schedule.ts';
import type { Attempt, Attempter } from './attempt.ts';
import type { Budget } from './budget.ts';
import { minimize } from './minimize.ts';

/** The search gives up after this many runs in a row that show no new schedule, and sooner if there seems to be one only. */
const PATIENCE = { many: 48, one: 12 };

/** Looks for a schedule that passes, where the natural one fails. Gives its fewest departures. */
export async function findTwin(
  sample: (number: number) => Promise<Attempt & { departures: readonly Departure[] }>,
  attempt: Attempter,
  budget: Budget,
  minimizing: Budget,
): Promise<readonly Departure[] | undefined> {
  const seen = new Set<number | undefined>();
  for (let number = 0, repeats = 0; repeats < (seen.size > 1 ? PATIENCE.many : PATIENCE.one); number++) {
    const run = await sample(number);
    if (run.signature === null && run.departures.length > 0) {
      const departures = await minimize(run.departures, run, attempt, minimizing);
      // A test that passes on the natural schedule only at times has no twin.
      return departures.length > 0 ? departures : undefined;
    }
    repeats = seen.has(run.hash) ? repeats + 1 : 0;
    seen.add(run.hash);
    budget.charge(run.steps.length);
    if (budget.spent) break;
  }
  return undefined;
}
