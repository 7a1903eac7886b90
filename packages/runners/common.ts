// What the adapters of several runners need.
import { current, type Run } from '../engine/index.ts';
import type { Registry, Session } from '../loader/index.ts';
import { HeddleError } from '../protocol/error.ts';
import { type Attempt, type SetUp, setUpOf } from '../sim/index.ts';
import { takeBackRefusal } from './blocks.ts';

/** Loads set-up files one after another. Gives their exports. */
export async function loadEach(modules: Registry, ids: string[]): Promise<Record<string, unknown>[]> {
  const loaded: Record<string, unknown>[] = [];
  for (const id of ids) loaded.push((await modules.importNow(id)) as Record<string, unknown>);
  return loaded;
}

/** Loads the session's file and, if it needs them, the others of its process. What those get wrong is not its fault. */
export async function loadSpecs(session: Session, specs: string[], load: (path: string) => unknown): Promise<void> {
  for (const path of session.filesAmong(specs)) {
    try {
      await load(path);
    } catch (error) {
      if (path === session.path) throw error;
    }
    if (path !== session.path) takeBackRefusal();
    else if (session.run.ending !== null) throw session.run.ending.error;
  }
}

/**
 * One process declares each test once, even where a test file imports another. So `onChange` hears whose tests are
 * being declared. Gives the function that starts a file.
 */
export function trackingSpecs(
  modules: Registry,
  specs: string[],
  onChange: (path: string) => void,
): (path: string) => void {
  let owner: string;
  const enter = (path: string): void => onChange((owner = path));
  modules.around = (id, evaluate) => {
    if (id === owner || !specs.includes(id)) return evaluate();
    const outer = owner;
    enter(id);
    try {
      evaluate();
    } finally {
      enter(outer);
    }
  };
  return enter;
}

/** The set-up to keep, if the search wants that and the test that is about to begin is its target. */
export function keptSetUpOf(run: Run): SetUp | undefined {
  return run.isSettingUp ? undefined : setUpOf(run);
}

/** Runs a test with the hooks for each test: once, or in each run that shares its set-up. */
export function attemptIn(run: Run, attempt: Attempt, hasHooks: () => boolean): Promise<unknown> {
  return keptSetUpOf(run)?.keep(attempt, hasHooks()) ?? attempt(true);
}

export function refuseMissingSnapshot(runner: string): never {
  const error = new HeddleError(`The test has no snapshot yet, and Heddle writes none. Run it under ${runner} first.`);
  current.run!.end('refused', error);
  throw error;
}

const RealDate = Date;
const STILL = Object.assign(
  function StillDate() {
    return new RealDate(0);
  },
  { now: () => 0 },
);

/**
 * The global object as a runner's own code sees it. Its clock stands still: virtual time would trip its time-outs by
 * chance, and each look at the clock is a decision to explore.
 */
export const TIMELESS_GLOBAL = new Proxy(globalThis, {
  get: (target, key): unknown => (key === 'Date' || key === 'performance' ? STILL : Reflect.get(target, key)),
  set: (target, key, value) => Reflect.set(target, key, value),
});

export const nothing = (): void => {};
