import { type Access, type Action, Event, Kind, type Limits, type Run, State, Task } from '../../engine/index.ts';
import type { Call, Link, Message } from './link.ts';
import type { InThread, Pedigree } from '../core/cross-thread-state.ts';
import type { Thread } from './thread.ts';
import type { Callback } from './worker-loop.ts';

export interface Plan {
  start: object;
  body: string;
  fetched: Record<string, unknown>;
  /** Shared state that the run has not made yet. That holds until this thread fetches any, or another has a turn. */
  lacked: string | undefined;
  child: Pedigree | undefined;
  thread: Thread;
  threadId: number;
  limits: Limits;
  dataSeed: number;
  isObserved: boolean;
  isNarrated: boolean;
}

export type Changes = [added: Callback[], cancelled: number[]];

const PROMPT = { prompt: true };

/** Of all that a narrator hears, only what a child process does to files is worth the trip. */
function narratorFor(thread: Thread): object {
  const deaf = ['begin', 'post', 'include', 'serve', 'pair', 'attach', 'send', 'read', 'close', 'passedSite'];
  return {
    ...Object.fromEntries(deaf.map((name) => [name, () => undefined])),
    laneHere: () => () => '',
    touch: (access: Access) => thread.touch(access),
  };
}

/** What the simulated Node takes for the run inside a worker. It keeps the callbacks, and has the main thread schedule them. */
export class ThreadRun {
  readonly limits: Limits;
  readonly dataSeed: number;
  readonly observer: { chose(meaning: string): unknown; narrator: object | undefined } | undefined;
  readonly clock: { readonly nowMs: number };
  readonly task = new Task(0, null, 'worker');
  readonly pending = new Map<number, Event>();
  handles = 0;
  resources = 0;
  suspended = false;
  site = 0;
  private readonly locals = new Map<object, unknown>();
  private fresh: [Event, Callback['delay']][] = [];
  private unsited = 0;
  private cancelled: number[] = [];
  private nextId = 0;

  readonly loop = {
    openCall: (prompt = false) => (prompt ? PROMPT : {}),
    noteHangUp: () => {},
    setKeepsAlive: (event: Event, keepsAlive: boolean) => void (event.keepsAlive = keepsAlive),
    cancel: (event: Event): void => {
      if (this.pending.delete(event.serial)) this.cancelled.push(event.serial);
      event.state = State.Done;
    },
  };

  constructor(
    private readonly plan: Plan,
    private readonly link: Link,
    readonly thread: InThread & { fail(error: unknown): void },
  ) {
    const { thread: remote, limits, dataSeed, isObserved } = plan;
    [this.limits, this.dataSeed] = [limits, dataSeed];
    const narrator = plan.isNarrated && plan.child ? narratorFor(remote) : undefined;
    this.observer = isObserved ? { chose: (meaning) => remote.chose(meaning), narrator } : undefined;
    this.clock = {
      get nowMs() {
        return remote.peekNow();
      },
    };
  }

  get asRun(): Run {
    return this as unknown as Run;
  }

  /** Whether Node would keep the thread. */
  get isAlive(): boolean {
    return this.handles > 0 || [...this.pending.values()].some(({ keepsAlive }) => keepsAlive);
  }

  add(kind: Kind, label: string, action: Action, data: unknown, delay: Callback['delay'] = 0): Event {
    const event = new Event(kind, label, this.task, this.nextId++, action, data);
    event.site = this.site;
    this.pending.set(event.serial, event);
    this.fresh.push([event, delay]);
    return event;
  }

  /** A call takes its time before its first event. */
  addCall(kind: Kind, label: string, action: Action, data: unknown, call?: object): Event {
    return Object.assign(this.add(kind, label, action, data, call ? 0 : 'latency'), { call: call ?? {} });
  }

  addTimer(label: string, delayMs: number, action: Action, data: unknown): Event {
    return this.add(Kind.Timer, label, action, data, delayMs);
  }

  now(): number {
    return this.plan.thread.now();
  }

  choose(count: number, rare = false): number {
    return count > 1 ? this.plan.thread.choose(count, rare) : 0;
  }

  passedSite(site: number): void {
    this.site = site;
    while (this.unsited < this.fresh.length) this.fresh[this.unsited++]![0].site = site;
  }

  local<T>(create: (run: Run) => T): T {
    if (!this.locals.has(create)) this.locals.set(create, create(this.asRun));
    return this.locals.get(create) as T;
  }

  existing<T>(create: (run: Run) => T): T | undefined {
    return this.locals.get(create) as T | undefined;
  }

  end(kind: string, error: unknown): void {
    if (kind !== 'refused') this.thread.fail(error);
    else if (!this.link.broken) this.plan.thread.refuse((error as Error).message, (error as Error).stack ?? '');
  }

  /** Tells the main thread what has been scheduled and cancelled. */
  flush(): void {
    const changes = this.takeChanges();
    if (changes !== undefined) this.plan.thread.schedule(...changes);
  }

  /** Hands back the baton, and gives what the main thread says next. That makes the call first, if there is one. */
  report(type: string, parts: unknown[] = [], call?: Call): Message {
    return this.link.exchange([type, this.link.encode(parts), this.takeChanges(), call]);
  }

  private takeChanges(): Changes | undefined {
    const { fresh, cancelled } = this;
    if (fresh.length + cancelled.length === 0) return undefined;
    [this.fresh, this.cancelled, this.unsited] = [[], [], 0];
    const added = fresh.filter(([{ state }]) => state !== State.Done);
    const callbacks = added.map(([{ serial: id, kind, label, detail, site, call }, delay]) => ({
      id,
      kind,
      label,
      detail,
      site,
      delay,
      isOutside: call?.local === false,
    }));
    return [callbacks, cancelled];
  }
}
