import { type Event, Gate, mix, type Run, type Task } from '../../engine/index.ts';
import { HeddleError } from '../../protocol/error.ts';
import { afterRun } from '../core/cleanup.ts';
import { markable } from '../core/set-up.ts';
import { borrowRealThread, returnRealThread } from './real-threads.ts';
import { type Class, Link, type Message, type Parcel } from './link.ts';
import type { Letter, Mailbox } from './mailbox.ts';
import type { Waiter } from './shared-memory.ts';
import { type Clock, vectorClocksOf } from './vector-clocks.ts';
import { sharedStateNamed } from '../core/cross-thread-state.ts';
import { type Callback, WorkerLoop } from './worker-loop.ts';

/** What a worker starts from. */
export interface Start {
  source: { file: string } | { code: string };
  workerData: Letter;
  port: Mailbox;
  /** Its `env`, its `argv` and its environment data. */
  settings: Parcel<{ env: NodeJS.ProcessEnv; argv: string[]; data: Map<unknown, unknown> }>;
  name: string | undefined;
}

/** How a thread tells the `Worker` in its parent. */
export interface Parent {
  online(): void;
  exited(code: number, error: Parcel | undefined): void;
}

/** The main thread's side of a worker: its events in the run, and the baton that has it do one. */
export class Thread {
  readonly task: Task;
  private readonly link: Link;
  private readonly loop: WorkerLoop;
  private readonly port: Mailbox;
  /** The event for which it stands still, and what that waits for. */
  private pause: { events: Event[]; waiter: Waiter | undefined } | undefined;
  private ended = false;
  private lastWords: Clock = [];

  constructor(
    private readonly run: Run,
    readonly id: number,
    start: Start,
    private readonly parent: Parent,
    /** The task to which the events belong that it causes in the main thread. */
    private readonly home: Task,
    sharedClasses: readonly Class[],
  ) {
    this.port = start.port;
    const realThread = borrowRealThread(run);
    afterRun(run, () => returnRealThread(realThread));
    this.link = new Link(realThread.baton, sharedClasses);
    this.task = run.newTask(start.name || `worker ${id}`);
    this.task.body = { toString: () => ('file' in start.source ? start.source.file : start.source.code) };
    const loop = new WorkerLoop(run, this.task, (callback) => this.go(['fire', callback]));
    this.loop = markable(run, loop, () => () => loop.readDeadlines());
    const birth = vectorClocksOf(run).release();
    const plan = {
      start,
      thread: this,
      threadId: id,
      limits: run.limits,
      dataSeed: mix(run.dataSeed, id) >>> 0,
      isObserved: run.observer !== undefined,
    };
    const begin = (): void => this.go(['start', this.link.encode(plan)], birth);
    this.pause = { events: [run.addForeign(this.task, 'worker starts', begin, null, 'latency')], waiter: undefined };
  }

  /** The thread may go on for a while before it stops. */
  terminate(): void {
    if (!this.ended)
      this.run.addForeign(
        this.run.newTask(this.task.name),
        'terminate',
        () => this.within(() => this.end(1, undefined)),
        null,
      );
  }

  /** Called by the parent as it hears of the exit. */
  join(): void {
    vectorClocksOf(this.run).acquire(this.lastWords);
  }

  // The thread itself calls the methods from here to `refuse`.

  online(): void {
    this.parent.online();
  }

  fetch(name: string): unknown {
    return sharedStateNamed(this.run, name);
  }

  schedule(added: Callback[], cancelled: number[]): void {
    if (!this.ended) this.loop.change(added, cancelled);
  }

  now(): number {
    return this.run.now();
  }

  peekNow(): number {
    return this.run.clock.nowMs;
  }

  choose(count: number, rare: boolean): number {
    return this.run.choose(count, rare);
  }

  chose(meaning: string): (meaning: string) => void {
    return this.run.observer!.chose(meaning);
  }

  refuse(message: string, stack: string): void {
    this.run.end('refused', Object.assign(new HeddleError(message), { stack }));
  }

  /** What the thread does to the main one belongs to neither's current step. */
  private within(action: () => void): void {
    const clocks = vectorClocksOf(this.run);
    clocks.running = this.id;
    this.run.onBehalfOf(this.home, action);
    clocks.running = 0;
  }

  private go(message: Message, after: Clock = []): void {
    for (const event of this.pause?.events ?? []) this.run.loop.cancel(event);
    this.pause = undefined;
    this.within(() => {
      vectorClocksOf(this.run).acquire(after);
      const [type, encoded] = this.link.exchange(message);
      const parts = this.link.decode(encoded as never) as never[];
      if (type === 'exit') return this.end(parts[0]!, parts[1]);
      this.loop.setIdle(type === 'idle');
      if (type === 'still') this.standStill(parts[0]!, parts[1]!, parts[2]!, parts[3], parts[4]!);
    });
  }

  private standStill(label: string, resource: number, writes: boolean, waiter: Waiter | undefined, site: number): void {
    const events = eventsFor(this.run, this.task, label, () => this.go(['resume']), waiter);
    for (const event of events) Object.assign(event, { resource, writes, site });
    this.pause = { events, waiter };
  }

  private end(code: number, error: Parcel | undefined): void {
    if (this.ended) return;
    this.ended = true;
    for (const event of this.pause?.events ?? []) this.run.loop.cancel(event);
    this.pause?.waiter?.end('timed-out');
    this.loop.clear();
    // Its stack stays as it is until the run is over, so that no `finally` of a stopped thread has any effect.
    this.link.exchange(['close']);
    this.port.close();
    this.lastWords = vectorClocksOf(this.run).release(this.id);
    this.parent.exited(code, error);
  }
}

/** The event at which a thread that stands still goes on and, for a wait with a time-out, the one that ends the wait. */
export function eventsFor(
  run: Run,
  task: Task,
  label: string,
  action: () => void,
  waiter: Waiter | undefined,
): Event[] {
  const events = [run.addForeign(task, label, action, waiter?.gate ?? null)];
  if (waiter === undefined || waiter.timeoutMs === Infinity) return events;
  run.now();
  const timeout: Event = run.addForeign(
    task,
    'Atomics.wait times out',
    () => waiter.end('timed-out'),
    new Gate(() => timeout.alarm === null),
    waiter.timeoutMs,
  );
  return [...events, timeout];
}
