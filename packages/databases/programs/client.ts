import { connect, type Socket } from 'node:net';
import { HeddleError } from '../../protocol/error.ts';
import { MAX_DATABASE_MESSAGE_BYTES } from '../../protocol/limits.ts';
import { Backlog } from '../gateway/backlog.ts';

/** A real connection to a server, whose bytes wait until they are asked for. */
export class Client {
  readonly backlog = new Backlog();
  isClosed = false;
  private readonly socket: Socket;
  private answerBytes = 0;
  private wake: ((hasNews: boolean) => void) | undefined;

  constructor(
    path: string,
    private readonly title: string,
  ) {
    this.socket = connect({ path, allowHalfOpen: true });
    this.socket.on('data', (bytes: Buffer) => {
      this.backlog.add(bytes);
      if ((this.answerBytes += bytes.length) > MAX_DATABASE_MESSAGE_BYTES) this.socket.pause();
      this.rouse();
    });
    for (const event of ['error', 'end', 'close']) this.socket.on(event, () => this.destroy());
  }

  send(bytes: Buffer): void {
    this.answerBytes = 0;
    if (!this.isClosed) this.socket.write(bytes);
  }

  /** Resolves once more has arrived, the connection has closed, or `rouse` is called. False if `limitMs` passes first. */
  next(limitMs?: number): Promise<boolean> {
    if (this.answerBytes > MAX_DATABASE_MESSAGE_BYTES) {
      throw new HeddleError(
        `An answer of ${this.title} is over ${MAX_DATABASE_MESSAGE_BYTES / 2 ** 20} MiB, which is Heddle's limit. Ask for less at a time.`,
      );
    }
    return new Promise((resolve) => {
      if (limitMs === undefined) return void (this.wake = resolve);
      const timer = setTimeout(resolve, limitMs, false);
      this.wake = (hasNews) => (clearTimeout(timer), resolve(hasNews));
    });
  }

  rouse(): void {
    const { wake } = this;
    this.wake = undefined;
    wake?.(true);
  }

  /** Resolves once the server has closed its end too. */
  async end(): Promise<void> {
    this.socket.end();
    while (!this.isClosed) await this.next();
  }

  destroy(): void {
    this.isClosed = true;
    this.socket.destroy();
    this.rouse();
  }
}

export const crashOf = (title: string): Error =>
  new HeddleError(
    `The run's ${title} server has ended. It may have run out of memory or disk. Use less data in this test.`,
  );
