import type { Event, Run } from '../../engine/index.ts';
import { Latch } from '../core/turns.ts';
import { descriptorsOf } from '../fs/descriptors.ts';
import type { PipeEnd } from '../fs/pipe.ts';
import { threadsOf } from '../threads/threads.ts';
import type { Process, Status } from './process.ts';

export interface Terms {
  input: Uint8Array | undefined;
  maxBytes: number;
  timeoutMs: number;
  killSignal: string;
}

export interface Captured extends Status {
  pid: number;
  error: string | undefined;
  output: (Buffer | null)[];
}

/** Feeds a child and takes its output while the parent stands still. */
export class Capture {
  readonly latch: Latch;
  private readonly child: Process | undefined;
  private readonly fds: (number | undefined)[];
  private readonly pipes: (PipeEnd | undefined)[];
  private readonly chunks: Buffer[][];
  private readonly open = new Set<PipeEnd>();
  private readonly events: Event[] = [];
  private error: string | undefined;
  private bytes = 0;

  constructor(
    private readonly run: Run,
    spawned: { fds: (number | undefined)[]; child: Process | undefined; error: string | undefined },
    private readonly terms: Terms,
  ) {
    ({ child: this.child, fds: this.fds, error: this.error } = spawned);
    this.latch = new Latch(run);
    this.pipes = this.fds.map((fd) => descriptorsOf(run).pipeAt(fd ?? -1));
    this.chunks = this.fds.map(() => []);
    if (this.child === undefined) this.latch.end();
    else this.begin(this.child);
  }

  private begin(child: Process): void {
    const { terms } = this;
    child.onExit = () => this.check();
    const [input] = this.pipes;
    input?.put(terms.input ?? Buffer.alloc(0), Infinity);
    input?.shutdown();
    this.pipes.forEach((pipe, fd) => {
      if (pipe === undefined || fd === 0) return;
      this.open.add(pipe);
      pipe.listen(() => this.read(pipe, fd));
    });
    if (terms.timeoutMs > 0) this.killAfter(terms.timeoutMs, 'ETIMEDOUT');
  }

  get name(): string | undefined {
    return this.child?.name;
  }

  /** Called by the parent as it goes on. */
  collect(): Captured {
    const { child, error, run } = this;
    for (const fd of this.fds) if (fd !== undefined) descriptorsOf(run).close(fd);
    const output = this.pipes.map((pipe, fd) => (pipe && fd > 0 ? Buffer.concat(this.chunks[fd]!) : null));
    return { code: null, signal: null, ...child?.status, pid: child?.pid ?? 0, error, output };
  }

  private read(pipe: PipeEnd, fd: number): void {
    for (let piece; this.open.has(pipe) && (piece = pipe.take(Infinity)) !== undefined;) {
      if (piece === null) this.open.delete(pipe);
      else this.chunks[fd]!.push(piece);
      if ((this.bytes += piece?.length ?? 0) <= this.terms.maxBytes) continue;
      this.open.clear();
      this.error ??= 'ENOBUFS';
      this.killAfter(0, this.error);
    }
    this.check();
  }

  /** Always at a step of its own, since the child may be in the middle of a write. */
  private killAfter(delayMs: number, error: string): void {
    const { run } = this;
    const { home } = threadsOf(run);
    const kill = (): void => {
      this.error ??= error;
      this.open.clear();
      this.child!.signal(this.terms.killSignal);
      this.check();
    };
    const label = delayMs > 0 ? 'time-out of' : 'too much output from';
    const event = run.addForeign(run.newTask(null), label, () => run.onBehalfOf(home, kill), null, delayMs);
    this.events.push(Object.assign(event, { detail: this.name }));
  }

  private check(): void {
    if (this.child!.status === undefined || this.open.size > 0) return;
    for (const event of this.events) this.run.loop.cancel(event);
    this.latch.end();
  }
}
