import { type Event, isSync } from '../../run/event.ts';
import type { Run } from '../../run/run.ts';
import { Touch } from '../../run/strategy.ts';
import { absorb, addAccess, conflict, emptyFootprint } from './footprint.ts';
import type { Branch, Path, Tried } from './path.ts';
import { reverseRaces, type Taken, tryAll } from './races.ts';

/** Looking for races takes the cube of a run's length, so a longer run is not reduced. */
const MAX_STEPS = 500;

/**
 * Dynamic partial-order reduction with sleep sets, for one run. Two steps commute if they are operations of
 * `heddle/sync` that touch different primitives, or only read, and use nothing else that is simulated.
 */
export class Reduction {
  private readonly steps: Taken[] = [];
  private readonly histories = new Map<Event, { madeBy: number; enabledBy: number }>();
  /** Events whose schedules from here on have all been seen, until a step conflicts with them. */
  private asleep: Tried[] = [];
  private choice: Taken['choice'];
  private firstNewStep = 0;
  private outsideUses = 0;
  private reducible = true;
  /** How many steps `closeStep` has dealt with. */
  private closed = 0;

  constructor(
    private readonly run: Run,
    private readonly path: Path,
  ) {}

  enabled(event: Event): void {
    this.historyOf(event).enabledBy = this.steps.length - 1;
  }

  touched(resource: number, how: Touch): void {
    const step = this.steps.at(-1);
    if (how === Touch.Unseen) this.reducible = false;
    else if (step !== undefined) addAccess(step.footprint, resource, how !== Touch.Probe);
  }

  /** Gives the serial of the candidate to fire. */
  decide(candidates: Event[]): number {
    const { path } = this;
    this.closeStep();
    const asleep = this.asleep.map(({ serial }) => serial);
    const serials = candidates.map(({ serial }) => serial);
    const awake = serials.filter((serial) => !asleep.includes(serial));
    // The rest of such a run shows nothing new, so it opens no branch.
    if (awake.length === 0) path.seal();
    if (serials.length === 1 || path.sealed) return serials[0]!;
    const repeated = path.repeat();
    if (repeated) this.firstNewStep = this.steps.length;
    const branch: Branch = repeated ?? path.extend(awake[0]!, candidates.every(isSync) ? [] : awake.slice(1));
    const tried = (branch.tried ??= []);
    if (tried.at(-1)?.serial !== branch.value) tried.push({ serial: branch.value, footprint: emptyFootprint() });
    this.asleep.push(...tried.slice(0, -1));
    this.choice = { branch, candidates: serials, asleep };
    return branch.value;
  }

  /** Called for every step, also where the loop left no choice. */
  fired(event: Event): void {
    this.closeStep();
    this.steps.push({ event, footprint: emptyFootprint(), ...this.historyOf(event), choice: this.choice });
    this.choice = undefined;
    this.outsideUses = this.run.outsideUses;
  }

  end(): void {
    const { steps, run } = this;
    // What ends a run takes away what the other tasks would have done.
    if (run.ending !== null && run.ending.kind !== 'deadlock') this.outsideUses = -1;
    this.closeStep(true);
    if (!this.reducible || steps.length > MAX_STEPS) return steps.forEach(tryAll);
    const fired = steps.length;
    for (const event of run.loop.live) {
      steps.push({
        event,
        footprint: { reads: [], writes: [event.resource], all: !isSync(event) },
        ...this.historyOf(event),
      });
    }
    reverseRaces(steps, this.firstNewStep, fired);
  }

  /** Completes the footprint of the step that has just ended. */
  private closeStep(again = false): void {
    const { steps, run } = this;
    for (const event of run.loop.live) this.historyOf(event);
    if (steps.length === 0 || (this.closed === steps.length && !again)) return;
    this.closed = steps.length;
    const { event, footprint, choice } = steps.at(-1)!;
    addAccess(footprint, event.resource, event.writes);
    footprint.all = !isSync(event) || run.outsideUses !== this.outsideUses || !this.reducible;
    if (choice) absorb(choice.branch.tried!.at(-1)!.footprint, footprint);
    this.asleep = this.asleep.filter((each) => !conflict(each.footprint, footprint));
  }

  private historyOf(event: Event): { madeBy: number; enabledBy: number } {
    let history = this.histories.get(event);
    if (history === undefined) this.histories.set(event, (history = { madeBy: this.steps.length - 1, enabledBy: -1 }));
    return history;
  }
}
