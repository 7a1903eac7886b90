import { Kind, type Run } from '../../engine/index.ts';
import { Errno, socketError } from '../core/system-error.ts';
import { usherOf } from '../core/turns.ts';
import { descriptorsOf } from '../fs/descriptors.ts';
import { PIPE_BYTES, type PipeEnd } from '../fs/pipe.ts';
import { MAX_READ_BYTES, type Request, StreamHandle } from './stream-handle.ts';

/** The handle of a pipe between two processes. */
export class PipeHandle extends StreamHandle {
  private readonly listener = (): void => this.wake();
  private delivering = false;
  private hasEnded = false;
  /** The part of a write that has found no room. It is lost if the process ends. */
  private blocked: { rest: Buffer; done: (error?: Error) => void; isDue: boolean } | undefined;

  constructor(
    run: Run,
    readonly fd: number,
    readonly pipe: PipeEnd,
    /** What a story calls it, such as `stdout of job.js`. */
    private readonly name: string,
  ) {
    super(run);
  }

  protected get isActive(): boolean {
    return (this.started && !this.hasEnded) || this.blocked !== undefined;
  }

  send(bytes: Buffer, done: (error?: Error) => void): void {
    if (!this.isLive) return;
    usherOf(this.run)?.standStill({
      label: 'write to',
      detail: this.name,
      resource: 0,
      writes: true,
      leadsToCall: true,
    });
    this.bytesWritten += bytes.length;
    this.pour(bytes, done);
  }

  shutdown(request: Request): number {
    const complete = (): void => {
      if (!this.closed) this.pipe.shutdown();
      request.oncomplete(0);
    };
    if (this.isLive) this.run.add(Kind.Immediate, 'shutdown', complete, null).detail = this.name;
    return 0;
  }

  protected release(): void {
    if (this.blocked) process.nextTick(this.blocked.done);
    this.blocked = undefined;
    descriptorsOf(this.run).leavePipe(this.fd, this.pipe, this.listener);
  }

  protected deliverSoon(): void {
    if (this.delivering || !this.isLive || !this.started || this.hasEnded) return;
    if (!this.pipe.listen(this.listener)) return;
    this.delivering = true;
    this.later('read from', () => {
      this.delivering = false;
      try {
        if (this.started) this.deliver();
      } finally {
        this.deliverSoon();
      }
    }).detail = this.name;
  }

  private deliver(): void {
    const piece = this.pipe.take(MAX_READ_BYTES);
    if (piece === undefined) return;
    this.onActivity();
    if (piece !== null) return ((this.bytesRead += piece.length), this.onRead(piece));
    this.hasEnded = true;
    this.recount();
    this.onHangUp();
  }

  private pour(bytes: Buffer, done: (error?: Error) => void): void {
    let failure: Error | undefined;
    let length = bytes.length;
    try {
      length = this.pipe.put(bytes.subarray(0, PIPE_BYTES));
    } catch (error) {
      if (!(error instanceof Errno)) throw error;
      failure = socketError(error.code, 'write');
    }
    this.blocked = length < bytes.length ? { rest: bytes.subarray(length), done, isDue: false } : undefined;
    this.recount();
    if (this.blocked === undefined) return done(failure);
    this.pipe.listen(this.listener);
    this.wake();
  }

  private wake(): void {
    const { blocked } = this;
    this.deliverSoon();
    if (blocked === undefined || blocked.isDue || !this.isLive || this.pipe.backlog >= PIPE_BYTES) return;
    blocked.isDue = true;
    this.later('room in', () => this.pour(blocked.rest, blocked.done)).detail = this.name;
  }
}
