import { constants } from 'node:os';
import type { Deadline, Stop } from '../pool/index.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** `npm run` passes on the Ctrl-C that this process has had from the terminal already. */
const ECHO_MS = 500;

/** Says when work has to end early: at a signal, or when the time is up. A second signal ends the process at once. */
export class Stopper {
  readonly stopped: Promise<Stop>;
  private signal: { name: NodeJS.Signals; atMs: number } | undefined;
  private stop!: (why: Stop) => void;
  private readonly stopTiming: (() => void) | undefined;

  constructor(deadline?: Deadline) {
    this.stopped = new Promise((resolve) => (this.stop = resolve));
    this.stopTiming = deadline?.watch(() => this.stop('time'));
    for (const name of SIGNALS) process.on(name, this.onSignal);
  }

  get isInterrupted(): boolean {
    return this.signal !== undefined;
  }

  /** After a signal it never returns, since a shell tells an interrupted command by how it ends. */
  async release(): Promise<void> {
    this.stopTiming?.();
    const flushed = (stream: NodeJS.WriteStream): Promise<unknown> =>
      new Promise((resolve) => stream.write('', resolve));
    if (this.signal) await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
    this.leave();
  }

  private leave(): void {
    for (const name of SIGNALS) process.off(name, this.onSignal);
    if (this.signal === undefined) return;
    process.kill(process.pid, this.signal.name);
    // The first process of a container outlives that.
    process.exit(128 + constants.signals[this.signal.name]);
  }

  private readonly onSignal = (name: NodeJS.Signals): void => {
    this.signal ??= { name, atMs: Date.now() };
    this.stop('interruption');
    if (Date.now() - this.signal.atMs > ECHO_MS) this.leave();
  };
}
