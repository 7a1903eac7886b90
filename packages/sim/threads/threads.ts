import type { Run, Task } from '../../engine/index.ts';
import { pulse } from '../driver.ts';
import { exceed, refuse } from '../core/errors.ts';
import { threadSettings } from './real-threads.ts';
import type { Class } from './link.ts';
import { eventsFor } from './pauses.ts';
import { type Pause, sharedState } from '../core/cross-thread-state.ts';
import { setUpOf } from '../core/set-up.ts';
import { STATE_CLASSES } from './shared-classes.ts';
import { type Birth, type Host, type Parent, type Start, Thread } from './thread.ts';

const MAX_THREADS = 32;
const STEPS_PER_PULSE = 256;

/** The threads of a run, in all its processes. */
export class Threads {
  /** The child process whose code is running. */
  host: Host | undefined;
  private started = 0;
  private workers = 0;
  /** The task of the events that other threads cause in the main one. */
  readonly home: Task;

  constructor(private readonly run: Run) {
    this.home = run.newTask(run.task.displayName);
  }

  /** The name under which a worker's file is in the bundle. */
  find(path: string): string {
    if (threadSettings.entryOf === undefined)
      refuse(this.run, 'new Worker() loads code by itself', 'Use "heddle run", which bundles it.');
    return (
      threadSettings.entryOf(path) ??
      refuse(
        this.run,
        `new Worker() starts from ${path}, a file outside the bundle`,
        'Check the path or, if it is made at run time, name the file with --worker.',
      )
    );
  }

  start(start: Start, parent: Parent): Thread {
    if (threadSettings.script === undefined) this.find('');
    if (this.workers++ === MAX_THREADS)
      exceed(this.run, `The test starts more than ${MAX_THREADS} threads in one run`, 'Use a smaller pool.');
    const { source } = start;
    const name = start.name || `worker ${this.started + 1}`;
    return this.create({ name, body: 'file' in source ? source.file : source.code, start, parent, host: this.host });
  }

  create(birth: Omit<Birth, 'id'>): Thread {
    // A thread's place is free again only when its set-up ends.
    if (this.run.keepsSetUp) setUpOf(this.run)!.spend();
    return new Thread(this.run, { ...birth, id: ++this.started }, this.home, SHARED_CLASSES);
  }

  /** For the main thread, in the middle of its code. Its stack stays, and other threads take their steps above it. */
  standStill(pause: Pause): void {
    const { run } = this;
    let still = true;
    const events = eventsFor(run, run.task, pause, () => void (still = false));
    run.loop.freeze();
    while (still && run.step()) if (run.steps % STEPS_PER_PULSE === 0) pulse();
    if (still) throw new Error('The run is over.');
    run.loop.thaw();
    for (const event of events) run.loop.cancel(event);
  }
}

/** The classes whose objects one thread may use in another. The folder above adds its own. */
export const SHARED_CLASSES: Class[] = [...STATE_CLASSES, Threads, Thread];

export const threadsOf = sharedState('threads', (run) => new Threads(run));
