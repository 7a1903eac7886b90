import type { Run } from '../../engine/index.ts';

/** A point in the middle of a thread's code, at which others may go first. */
export interface Pause {
  label: string;
  /** The id of what it is about to touch, or its name or descriptor. 0 is nothing. */
  resource: number | string | { fd: number };
  writes: boolean;
  detail?: string | undefined;
  /** What has to come about first. */
  waiter?: object | undefined;
  /** Whether the code goes straight on to use shared state. A thread then asks for both in one trip. */
  leadsToCall?: boolean;
  /** How long it takes: as long as a call does, or so many milliseconds. */
  delay?: number | 'latency' | undefined;
}

/** The child process that a thread belongs to. */
export interface Pedigree {
  pid: number;
  /** Whether it is the first thread of that process. */
  isMain: boolean;
}

/** What a run has, besides the engine's, if it is the stand-in for the real one in another thread. */
export interface InThread {
  readonly threadId: number;
  readonly child: Pedigree | undefined;
  /** The main thread's object of that name. */
  fetch(name: string): unknown;
  /** True only if the main thread is known to have no object of that name, which saves asking. */
  lacks(name: string): boolean;
  /** Stands still until the event that the main thread has been given for it fires. */
  standStill(pause: Pause): void;
  exit(code: number): never;
}

export function threadOf(run: Run): InThread | undefined {
  return (run as { thread?: InThread }).thread;
}

const factories = new Map<string, (run: Run) => unknown>();

/** Declares state of which a run has one for all its threads. Gives the way to get it. */
export function sharedState<T>(
  name: string,
  create: (run: Run) => T,
): ((run: Run) => T) & { existing(run: Run): T | undefined } {
  factories.set(name, create);
  const fetch = (run: Run): T => threadOf(run)!.fetch(name) as T;
  const get = (run: Run): T => run.local(threadOf(run) ? fetch : create);
  function existing(run: Run): T | undefined {
    const thread = threadOf(run);
    if (thread === undefined) return run.existing(create);
    return thread.lacks(name) ? undefined : get(run);
  }
  return Object.assign(get, { existing });
}

export function sharedStateNamed(run: Run, name: string): unknown {
  return run.local(factories.get(name)!);
}

export function hasSharedState(run: Run, name: string): boolean {
  return run.existing(factories.get(name)!) !== undefined;
}
