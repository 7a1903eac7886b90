// Lets real clients use a private server, one request at a time, and notes all that happens to it.
import type { Socket } from 'node:net';
import type { ActionType, DatabaseKind, PreparedAction } from '../../protocol/databases.ts';
import { HeddleError, messageOf } from '../../protocol/error.ts';
import { MAX_PREPARATION_BYTES, MAX_PREPARING_SECONDS } from '../../protocol/limits.ts';
import { type News, PREPARING_SEED, type Server } from '../gateway/server.ts';
import type { Request, Wire } from '../gateway/wire.ts';
import { SERVERS } from '../servers.ts';
import { WIRES } from '../wires.ts';

const NO_BYTES: Buffer = Buffer.alloc(0);
const MAX_STRANGERS_BYTES = 10_000;

interface Caller {
  socket: Socket;
  /** Null stands for its hang-up. */
  queue: (Buffer | null)[];
  state: 'idle' | 'busy' | 'waiting' | 'closed';
  alarm?: NodeJS.Timeout;
}

export class Recorder {
  readonly actions: PreparedAction[] = [];
  /** Why the preparation cannot be used. */
  fault: Error | undefined;
  private readonly wire: Wire;
  private readonly callers: Caller[] = [];
  private readonly sockets = new Set<Socket>();
  private server: Promise<Server> | undefined;
  private work: Promise<void> = Promise.resolve();
  /** Its clock moves only when the server waits for a time, so the same preparation is noted the same. */
  private timeMs = 0;
  private bytes = 0;
  private isNoting = true;

  constructor(
    private readonly kind: DatabaseKind,
    private readonly startMs: number,
    private readonly password: string,
  ) {
    this.wire = WIRES[kind];
  }

  /** Any user of this machine can reach a port, so a client there has to know the password. */
  accept(socket: Socket, isTrusted: boolean): void {
    const { wire, password } = this;
    const read = wire.newReader();
    const caller: Caller = { socket, queue: [], state: 'idle' };
    const connection = this.callers.push(caller);
    let held: Request | undefined;
    const receive = (bytes: Buffer): void => {
      if (!isTrusted && socket.bytesRead > MAX_STRANGERS_BYTES) throw new Error('no password');
      isTrusted ||= bytes.includes(password);
      if (held && !isTrusted) throw new Error('a wrong password');
      const requests = held ? [held] : read(bytes);
      held = undefined;
      for (const request of requests) {
        if (isTrusted || request.isGreeting) caller.queue.push(request.bytes);
        else if (wire.askPassword) [held] = [request, socket.write(wire.askPassword)];
        else throw new Error('no password');
      }
    };
    this.sockets.add(socket);
    socket.on('data', (bytes: Buffer) => {
      try {
        receive(bytes);
      } catch {
        socket.destroy();
      }
      this.goOn(connection);
    });
    socket.on('error', () => {});
    socket.on('close', () => {
      this.sockets.delete(socket);
      caller.queue.push(null);
      this.goOn(connection);
    });
  }

  /** Waits for what has been sent. The server goes on answering afterwards, for a global teardown. */
  async finish(): Promise<void> {
    const timer = setTimeout(() => {
      this.fault ??= new HeddleError(
        `A request that prepares ${this.wire.title} did not end in ${MAX_PREPARING_SECONDS} s.`,
      );
      void this.stop();
    }, MAX_PREPARING_SECONDS * 1000).unref();
    for (let work; work !== this.work;) await (work = this.work);
    clearTimeout(timer);
    this.isNoting = false;
    // Whether the last hang-ups have been seen is a matter of chance, and all connections close anyway.
    while (this.actions.at(-1)?.[0] === 'close') this.actions.pop();
  }

  async stop(): Promise<void> {
    this.fault ??= new HeddleError('The work was stopped.');
    for (const socket of this.sockets) socket.destroy();
    for (const { alarm } of this.callers) clearTimeout(alarm);
    await this.server?.then(
      (server) => server.stop(),
      () => {},
    );
  }

  private goOn(connection: number): void {
    const caller = this.callers[connection - 1]!;
    if (caller.state !== 'idle' || caller.queue.length === 0) return;
    caller.state = 'busy';
    const bytes = caller.queue.shift();
    this.enqueue(bytes ? 'request' : 'close', connection, bytes ?? NO_BYTES);
  }

  private enqueue(type: ActionType, connection: number, bytes = NO_BYTES, isDue = (): boolean => true): void {
    this.work = this.work
      .then(() =>
        this.callers[connection - 1]!.state !== 'closed' && isDue() ? this.act(type, connection, bytes) : undefined,
      )
      .catch((error) => {
        this.fault ??= new HeddleError(`Cannot prepare ${this.wire.title}. ${messageOf(error)}`);
        for (const socket of this.sockets) socket.destroy();
      });
  }

  private async act(type: ActionType, connection: number, bytes: Buffer): Promise<void> {
    const { kind, startMs, timeMs, password } = this;
    if (this.fault) throw this.fault;
    if ((this.bytes += bytes.length) > MAX_PREPARATION_BYTES)
      throw new Error(
        `It is sent over ${MAX_PREPARATION_BYTES / 2 ** 20} MiB, which is Heddle's limit. Seed less data.`,
      );
    this.server ??= SERVERS[kind].start(SERVERS[kind].find()).then((server) => {
      server.begin({ startMs, seed: PREPARING_SEED });
      return server;
    });
    for (let place; (place = bytes.indexOf(password)) >= 0;) bytes.fill('0', place, place + password.length);
    const request = bytes.toString('base64');
    const news = await (await this.server).act({ type, connection, nowMs: startMs + timeMs, bytes });
    if (this.isNoting) this.actions.push([type, connection, timeMs, request, news[0]?.error !== undefined]);
    for (const each of news) this.hear(each);
  }

  private hear({ connection, bytes, state, alarm }: News): void {
    const caller = this.callers[connection - 1];
    if (caller === undefined) return;
    if (bytes?.length) caller.socket.write(bytes);
    if (state === undefined) return;
    clearTimeout(caller.alarm);
    caller.alarm = undefined;
    caller.state = state === 'freed' ? 'busy' : state;
    if (state === 'closed') caller.socket.end();
    if (state === 'freed') this.enqueue('resume', connection, NO_BYTES, () => caller.state === 'busy');
    this.goOn(connection);
    if (!alarm || state !== 'waiting') return;
    const isDue = (): boolean => {
      if (caller.alarm === timer) this.timeMs = Math.max(this.timeMs, alarm.atMs - this.startMs);
      return caller.alarm === timer;
    };
    const delayMs = alarm.atMs - this.startMs - this.timeMs;
    const timer = (caller.alarm = setTimeout(() => this.enqueue('alarm', connection, NO_BYTES, isDue), delayMs));
  }
}
