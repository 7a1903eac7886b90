import { codeOf } from '../../protocol/error.ts';
import { Client, crashOf } from '../programs/client.ts';
import { Cursor, int32, messageOf, Opening, typeOf } from './messages.ts';
import { type Timeout, TIMEOUTS } from './timeouts.ts';

const query = (sql: string): Buffer => messageOf('Q', sql);
const FIRST_TIMEOUTS = query(`select ${TIMEOUTS.map((name) => `pg_catalog.current_setting('heddle.${name}')`).join()}`);

/** As DISCARD ALL, which cannot share a query. The counts of changed rows tell which tables to put back. */
const DISCARD = `close all; set session authorization default; reset all; deallocate all; unlisten *; discard temp; discard sequences;
  select pg_catalog.pg_advisory_unlock_all(), pg_catalog.pg_stat_force_next_flush()`;
export const FLUSH = 'select pg_catalog.pg_stat_force_next_flush()';
const CLEAN_UP = { idle: query(DISCARD), inTransaction: query(`rollback; ${DISCARD}`) };

/** One process of the server, and the real connection to it. It serves one of a run's connections after another. */
export class Backend extends Client {
  pid = 0;
  /** What the server said of itself at the log-in, or why it turned that down. */
  readonly greeting: Buffer[] = [];
  firstTimeouts: Partial<Record<Timeout, string>> = {};
  /** As the server last said: I for idle, T in a transaction, E in one that has failed. */
  status = 'I';
  /** The log's words, if it has told of a wait since the last look. */
  reportedWait: { lock: string; context: string } | undefined;
  /** Set now and then, since the log does not tell of every wait. */
  isDueForLook = false;
  /** From -1 to 1. It goes ahead of whatever is sent next. */
  seed: number | undefined;
  private isSeeding = false;

  private constructor(
    socket: string,
    readonly parameters: Record<string, string>,
  ) {
    super(socket, 'Postgres');
  }

  /** It is closed if the server has turned the log-in down. */
  static async open(socket: string, parameters: Record<string, string>): Promise<Backend> {
    const backend = new Backend(socket, parameters);
    backend.send(
      Buffer.concat([messageOf('', int32(Opening.LogIn), ...Object.entries(parameters).flat(), ''), FIRST_TIMEOUTS]),
    );
    for (const message of await backend.untilReady()) {
      if (typeOf(message) === 'K') backend.pid = message.readInt32BE(5);
      if ('SE'.includes(typeOf(message))) backend.greeting.push(message);
    }
    if (backend.isClosed && backend.greeting.length === 0) throw crashOf('Postgres');
    const row = (await backend.untilReady()).find((message) => typeOf(message) === 'D');
    const cursor = row && new Cursor(row);
    const values = cursor?.list(() => String(cursor.value())) ?? [];
    backend.firstTimeouts = Object.fromEntries(values.map((value, place) => [TIMEOUTS[place]!, value]));
    return backend;
  }

  /** The next message, if it has arrived. */
  take(): Buffer | undefined {
    for (let message; (message = this.backlog.takeSized(1));) {
      const isReady = typeOf(message) === 'Z';
      if (isReady) this.status = String.fromCharCode(message[5]!);
      if (!this.isSeeding) return message;
      this.isSeeding = !isReady;
    }
    return undefined;
  }

  override send(bytes: Buffer): void {
    if (this.seed === undefined) return super.send(bytes);
    super.send(Buffer.concat([query(`select pg_catalog.setseed(${this.seed})`), bytes]));
    [this.seed, this.isSeeding] = [undefined, true];
  }

  /** The messages before the next ReadyForQuery, or before the end of the connection. */
  async untilReady(): Promise<Buffer[]> {
    const messages = [];
    for (;;) {
      const message = this.take();
      if (message === undefined && this.isClosed) return messages;
      if (message === undefined) await this.next();
      else if (typeOf(message) === 'Z') return messages;
      else messages.push(message);
    }
  }

  signal(...names: NodeJS.Signals[]): void {
    // An id of 0 would stand for this process's group.
    if (this.isClosed || this.pid <= 0) return;
    try {
      for (const name of names) process.kill(this.pid, name);
    } catch (error) {
      // It has just ended, and its connection is about to close.
      if (codeOf(error) !== 'ESRCH') throw error;
    }
  }

  /** Ends its transaction, its locks and its settings. False if it is of no further use. */
  async cleanUp(): Promise<boolean> {
    this.seed = undefined;
    this.send(CLEAN_UP[this.status === 'I' ? 'idle' : 'inTransaction']);
    return !(await this.untilReady()).some((message) => typeOf(message) === 'E') && !this.isClosed;
  }

  /** Has it hand in its counts of changed rows. It must be at rest. */
  async flush(): Promise<void> {
    this.send(query(FLUSH));
    await this.untilReady();
  }

  /** Resolves once its process has ended, and holds no lock any more. */
  async terminate(): Promise<void> {
    this.signal('SIGTERM', 'SIGCONT');
    while (!this.isClosed) await this.next();
  }
}
