// A search may keep a test's set-up, and run only the test itself again. Each part of the simulated world then goes
// back to how it was at the mark, where the set-up ended. The heap does not.
import type { Mark, Run } from '../../engine/index.ts';
import { copyOfContext } from './async-context.ts';

/** Notes how something is now, and gives the function that puts it back. */
type Marker = () => () => void;

/** A test with its own hooks. It is told whether the set-up's `after` hooks follow. */
export type Attempt = (isLast: boolean) => Promise<unknown>;

export class SetUp {
  /** Set once the test has been reached. */
  mark: Mark | undefined;
  /** Whether the test has `before` hooks, whose cost nothing shows. */
  hasHooks = false;
  /** Whether the set-up has had calls under way together. */
  hadRivals = false;
  isSpent = false;
  /** Each ends a connection that only Heddle's own pools hold open. */
  readonly leftovers = new Set<{ destroy(): unknown }>();
  private readonly markers: Marker[] = [];
  private readonly restorers: (() => void)[] = [];
  private attempt!: Attempt;
  private release!: () => void;

  constructor(
    private readonly run: Run,
    private readonly onMark: () => void,
  ) {}

  /** For an adapter, in place of making the attempt. Resolves after the last one, so that the `after` hooks follow. */
  keep(attempt: Attempt, hasHooks: boolean): Promise<void> {
    // Each attempt gets a copy of this context, so that `enterWith` does not reach the next.
    const context = copyOfContext();
    this.attempt = (isLast) => context.runInAsyncScope(copyOfContext).runInAsyncScope(attempt, undefined, isLast);
    this.hasHooks = hasHooks;
    this.hadRivals = this.run.loop.hadRivals;
    this.mark = this.run.mark();
    for (const marker of this.markers.splice(0)) this.add(marker);
    this.onMark();
    this.run.start(() => this.attempt(false));
    return new Promise((resolve) => (this.release = resolve));
  }

  /** For a part of the world that cannot be put back. */
  spend(): void {
    this.isSpent = true;
  }

  add(marker: Marker): void {
    if (this.mark === undefined) this.markers.push(marker);
    else this.restorers.push(marker());
  }

  readonly closeLeftovers = (): void => {
    for (const leftover of this.leftovers) leftover.destroy();
    this.leftovers.clear();
  };

  readonly again = (): Promise<unknown> => {
    this.putBack();
    return this.attempt(false);
  };

  /** The run settles with the promise of its first start, which has waited until now. */
  readonly last = async (): Promise<never> => {
    this.putBack();
    this.run.keepsSetUp = false;
    await this.attempt(true);
    this.release();
    return new Promise(() => {});
  };

  private putBack(): void {
    for (const restore of this.restorers) restore();
  }
}

const setUps = new WeakMap<Run, SetUp>();

/** Has a run that is yet to start stop short of its `after` hooks. */
export function keepSetUp(run: Run, onMark: () => void): SetUp {
  const setUp = new SetUp(run, onMark);
  setUps.set(run, setUp);
  return setUp;
}

/** Undefined unless the run's set-up is to be kept. */
export const setUpOf = (run: Run): SetUp | undefined => setUps.get(run);

/** For state that has just been made. If that is after the mark, it goes back to how it began. */
export function markable<T>(run: Run, state: T, marker: (state: T) => () => void): T {
  setUps.get(run)?.add(() => marker(state));
  return state;
}

/** The marker for an object whose own fields are all its state. */
export function markFields(state: object): () => void {
  const fields = { ...state };
  return () => void Object.assign(state, fields);
}

/** The marker for a map whose values never change. */
export function markEntries<Key, Value>(map: Map<Key, Value>): () => void {
  const entries = [...map];
  return () => {
    map.clear();
    for (const [key, value] of entries) map.set(key, value);
  };
}
