import { HeddleError } from '../../protocol/error.ts';
import { MAX_DATABASE_MESSAGE_BYTES } from '../../protocol/limits.ts';
import { Backlog } from '../gateway/backlog.ts';
import { Pipe } from './pipe.ts';

/** A real connection to a server, whose bytes wait until they are asked for. */
export class Client {
  readonly backlog = new Backlog();
  isClosed = false;
  private readonly pipe: Pipe;
  private answerBytes = 0;
  private wake: (() => void) | undefined;

  constructor(
    path: string,
    private readonly title: string,
  ) {
    this.pipe = new Pipe({}, (bytes) => {
      if ((this.answerBytes += bytes.length) <= MAX_DATABASE_MESSAGE_BYTES) this.backlog.add(bytes);
      this.rouse();
    });
    for (const event of ['error', 'end', 'close']) this.pipe.socket.on(event, () => this.destroy());
    this.pipe.socket.connect(path);
  }

  send(bytes: Buffer): void {
    this.answerBytes = 0;
    if (!this.isClosed) this.pipe.send(bytes);
  }

  /** Resolves once more has arrived, the connection has closed, or `rouse` is called. */
  next(): Promise<void> {
    if (this.answerBytes > MAX_DATABASE_MESSAGE_BYTES) {
      throw new HeddleError(
        `An answer of ${this.title} is over ${MAX_DATABASE_MESSAGE_BYTES / 2 ** 20} MiB, which is Heddle's limit. Ask for less at a time.`,
      );
    }
    return new Promise((resolve) => (this.wake = resolve));
  }

  rouse(): void {
    const { wake } = this;
    this.wake = undefined;
    wake?.();
  }

  destroy(): void {
    this.isClosed = true;
    this.pipe.socket.destroy();
    this.rouse();
  }
}

export const crashOf = (title: string): Error =>
  new HeddleError(`The run's ${title} server has ended, or has run out of memory or disk. Use less data in this test.`);
