// The life of one worker, inside the real thread that is lent to it.
import { current, State } from '../../engine/index.ts';
import { copyOfContext } from '../core/async-context.ts';
import { cleanUp } from '../core/cleanup.ts';
import { settle } from '../driver.ts';
import { realWorkOf } from '../compute/real-work.ts';
import { restoreAll, restoreChanging } from '../isolation/snapshots.ts';
import { Baton, Side, type Wire } from './baton.ts';
import { Link, type Message, Parcel } from './link.ts';
import { MessagePort, unseal } from './port.ts';
import type { InThread } from '../core/cross-thread-state.ts';
import { type Plan, ThreadRun } from './thread-run.ts';
import type { Start } from './thread.ts';
import { SHARED_CLASSES } from './threads.ts';
import { environmentDataOf, flatten, identityOf } from './worker.ts';

/** Node's status for a top-level `await` that never ends. */
const UNSETTLED = 13;
/** A thread learns from its first workers what they all change. Later it compares everything when the main thread does. */
const FIRST_RUNS = 4;

const realSetImmediate = setImmediate;

export type EvaluateWorker = (source: Start['source']) => unknown;

class WorkerLife implements InThread {
  readonly threadId: number;
  private readonly run: ThreadRun;
  private readonly plan: Plan;
  private loaded = false;
  private exiting = false;

  constructor(
    private readonly link: Link,
    [, encoded]: Message,
  ) {
    this.plan = link.decode(encoded as never) as Plan;
    this.threadId = this.plan.threadId;
    this.run = new ThreadRun(this.plan, link, this);
    link.afterServing = () => this.run.flush();
  }

  fetch(name: string): unknown {
    return this.plan.thread.fetch(name);
  }

  standStill(label: string, resource: number, writes: boolean, waiter?: object): void {
    this.next(this.run.report('still', label, resource, writes, waiter, this.run.site));
  }

  exit(code: number, error?: Parcel): never {
    for (;;) this.next(this.run.report('exit', code, error));
  }

  /** Takes steps within one real callback, since only there can microtasks be drained. Calls `done` once the run is over. */
  live(first: (() => void) | undefined, done: () => void): void {
    const { run, link } = this;
    current.run = run.asRun;
    try {
      for (let action = first ?? this.nextAction(); ; action = this.nextAction()) {
        settle(action);
        if (link.broken) throw link.broken;
        if (run.suspended) break;
      }
    } catch (error) {
      if (error !== link.broken) throw error;
    } finally {
      current.run = null;
    }
    if (link.broken) return done();
    run.suspended = false;
    void Promise.all(realWorkOf(run.asRun)!.splice(0)).then(() => realSetImmediate(() => this.live(undefined, done)));
  }

  begin(evaluate: EvaluateWorker): void {
    const { source, workerData, port, settings } = this.plan.start;
    const { env, argv, data } = settings.contents;
    const { asRun } = this.run;
    this.plan.thread.online();
    Object.assign(asRun.local(identityOf), {
      isMainThread: false,
      threadId: this.threadId,
      parentPort: new MessagePort(port),
      workerData: unseal(workerData).data,
    });
    for (const [key, value] of data) asRun.local(environmentDataOf).set(key, value);
    process.env = env;
    process.argv.splice(1, Infinity, 'file' in source ? source.file : '[worker eval]', ...argv);
    Promise.resolve(evaluate(source)).then(
      () => (this.loaded = true),
      (error: unknown) => this.run.end('error', error),
    );
  }

  private nextAction(): () => void {
    const { run } = this;
    if (run.failure !== undefined || !run.isAlive || this.exiting) {
      const code = run.failure ? 1 : Number(process.exitCode ?? (this.loaded ? 0 : UNSETTLED));
      if (this.exiting) this.exit(code, run.failure && new Parcel(flatten(run.failure.error)));
      this.exiting = true;
      return () => process.emit('exit', code);
    }
    const event = run.pending.get(this.next(run.report('idle'))[1] as number)!;
    run.pending.delete(event.serial);
    event.state = State.Done;
    run.site = event.site;
    return () => event.action(event);
  }

  /** Deals with the main thread's word that the worker has ended, or that the run has. */
  private next(said: Message): Message {
    let message = said;
    while (message[0] === 'close') {
      cleanUp(this.run.asRun);
      message = this.run.report('closed');
    }
    if (message[0] !== 'end') return message;
    throw (this.link.broken = new Error('The run is over.'));
  }

  tidy(): void {
    try {
      cleanUp(this.run.asRun);
    } catch {
      // What is left to close is in the main thread, and has gone with the run.
    }
    process.exitCode = undefined;
  }
}

/** Serves one worker after another, for good. */
export function serveWorkers(wire: Wire, evaluate: EvaluateWorker, runs = 1): void {
  const link = new Link(new Baton(wire, Side.Thread), SHARED_CLASSES);
  const serveNext = (): void => void realSetImmediate(serveWorkers, wire, evaluate, runs + 1);
  let message = link.exchange(['ready']);
  while (message[0] === 'restore') message = link.exchange(['restored', restoreAll()]);
  // A worker may be stopped before it has started.
  while (message[0] === 'close') message = link.exchange(['closed']);
  if (message[0] !== 'start') return serveNext();
  const life = new WorkerLife(link, message);
  const scope = copyOfContext();
  life.live(
    () => scope.runInAsyncScope(() => life.begin(evaluate)),
    () => {
      life.tidy();
      if (runs <= FIRST_RUNS) restoreAll();
      else restoreChanging();
      serveNext();
    },
  );
}
