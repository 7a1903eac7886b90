import type { Event, Run, Task } from '../../engine/index.ts';
import { suffers } from '../core/faults.ts';
import { setUpOf } from '../core/set-up.ts';
import { assign, type Table } from '../fs/descriptors.ts';
import type { Folder } from '../fs/inodes.ts';
import { HARMLESS_SIGNALS } from '../process/signals.ts';
import type { Host, Thread } from '../threads/thread.ts';
import { threadsOf } from '../threads/threads.ts';

export interface Status {
  code: number | null;
  signal: string | null;
}

/** What each process has of its own in the file system. */
export interface View {
  table: Table;
  workingFolder: Folder;
  umask: number;
}

/** What a process needs of the table that it is in. */
export interface Registrar {
  within(process: Process, action: () => void): void;
  bury(process: Process): void;
}

const STOPPING_SIGNALS = ['SIGSTOP', 'SIGTSTP', 'SIGTTIN', 'SIGTTOU'];

/** One process, as the system knows it. It stays in the main thread, whichever thread runs its code. */
export class Process implements Host {
  readonly threads = new Set<Thread>();
  /** What a story calls it. */
  name = 'a process';
  status: Status | undefined;
  /** Its parent sets this. */
  onExit: ((status: Status) => void) | undefined;
  /** It sets this itself once its code runs. Gives whether it listens for the signal. */
  onSignal: ((signal: string) => boolean) | undefined;
  /** Set for a real program that has run while its input was still open. */
  onLateInput: (() => never) | undefined;
  /** Set while it is stopped, to how each of its threads goes on. */
  private retries: (() => void)[] | undefined;
  private task: Task | undefined;
  private readonly events: Event[] = [];

  constructor(
    readonly run: Run,
    private readonly registrar: Registrar,
    readonly pid: number,
    /** Undefined for the test's own process, and once the parent has ended. */
    public parent: Process | undefined,
    readonly group: number,
    readonly view: View,
  ) {}

  enter(action: () => void): void {
    this.registrar.within(this, action);
  }

  /** A step of a process that has no thread, such as a shell. */
  later(label: string, action: () => void, delay: number | 'latency' = 0): void {
    const { run } = this;
    const go = (): void => {
      if (this.mayGoOn(() => this.later(label, action))) run.onBehalfOf(threadsOf(run).home, () => this.enter(action));
    };
    this.events.push(run.addForeign((this.task ??= run.newTask(this.name)), label, go, null, delay));
  }

  mayGoOn(retry: () => void): boolean {
    const { run } = this;
    if (this.retries !== undefined) return (this.retries.push(retry), false);
    if (!suffers(run, `${this.name} is killed`)) return true;
    run.onBehalfOf(threadsOf(run).home, () => this.signal('SIGKILL'));
    return false;
  }

  /** One that ends it does so at once, between two of its system calls. */
  signal(signal: string): void {
    if (this.status !== undefined) return;
    if (signal === 'SIGCONT') for (const retry of this.retries?.splice(0) ?? []) retry();
    if (signal === 'SIGCONT') this.retries = undefined;
    if (signal !== 'SIGKILL' && signal !== 'SIGSTOP' && this.onSignal?.(signal)) return;
    if (STOPPING_SIGNALS.includes(signal)) this.retries ??= [];
    else if (!HARMLESS_SIGNALS.includes(signal)) this.end({ code: null, signal });
  }

  end(status: Status): void {
    const { run, view } = this;
    if (this.status !== undefined) return;
    this.status = status;
    if (run.keepsSetUp) setUpOf(run)!.spend();
    for (const event of this.events) run.loop.cancel(event);
    for (const thread of [...this.threads]) thread.halt();
    view.table.forEach((_open, fd) => assign(view.table, fd, undefined));
    this.registrar.bury(this);
    this.onExit?.(status);
  }
}
