import { join } from 'node:path';
import type { Contents } from '../../sim/index.ts';
import { type Action, type News, NO_CONNECTION, type Server, type Start } from '../gateway/server.ts';
import type { Program } from '../programs/find.ts';
import { launchIn } from '../programs/launch.ts';
import { Scratch } from '../programs/scratch.ts';
import { Clients } from './clients.ts';
import { nameOf, translate } from './commands.ts';
import { Connection } from './connection.ts';
import { keysIn } from './contents.ts';
import { Keyspace } from './keyspace.ts';
import { RELAY } from './prelude.ts';
import { parse } from './resp.ts';
import { Scripts } from './scripts.ts';
import { Session } from './session.ts';
import { isInMultiAfter, READS } from './wire.ts';

const SETTINGS = {
  port: 0,
  save: '',
  hz: 1,
  maxmemory: '1gb',
  // A hash table's order is seeded when the server starts, and a listpack keeps the order of insertion.
  'hash-max-listpack-entries': 2 ** 30,
  'hash-max-listpack-value': 2 ** 30,
  // A script that never ends is the keeper's to end.
  'busy-reply-threshold': 2 ** 30,
};

export class RedisServer implements Server {
  private readonly sessions = new Map<number, Session>();
  private readonly scripts: Scripts;
  private readonly keyspace: Keyspace;
  private readonly clients: Clients;
  private start: Start = { startMs: 0, seed: 0 };
  private nowMs = 0;
  private serial = 0;
  private alarmMs = Infinity;

  private constructor(
    private readonly scratch: Scratch,
    private readonly socket: string,
    private readonly overseer: Connection,
    private readonly relay: string,
  ) {
    this.scripts = new Scripts(overseer);
    this.keyspace = new Keyspace(overseer);
    this.clients = new Clients(overseer, this.sessions);
  }

  static async start({ path }: Program): Promise<RedisServer> {
    const scratch = new Scratch('redis');
    try {
      const socket = join(scratch.folder, 'socket');
      const settings = Object.entries({ ...SETTINGS, unixsocket: socket });
      const command = [path, ...settings.flatMap(([name, value]) => [`--${name}`, String(value)])];
      command.push('--rename-command', 'MIGRATE', '');
      await launchIn(scratch, { title: 'Redis', command, signal: 'KILL', ready: /ready to accept connections/i });
      const overseer = new Connection(socket);
      return new RedisServer(scratch, socket, overseer, String(await overseer.call<Buffer>('SCRIPT', 'LOAD', RELAY)));
    } catch (error) {
      await scratch.remove();
      throw error;
    }
  }

  begin(start: Start): void {
    this.start = start;
    [this.serial, this.alarmMs] = [0, Infinity];
  }

  async act(action: Action): Promise<News[]> {
    const { keyspace } = this;
    const { type, connection, nowMs } = action;
    const beforeMs = this.nowMs;
    this.nowMs = nowMs;
    this.serial++;
    const mustSweep = keyspace.isStale ? nowMs !== beforeMs : nowMs > keyspace.nextDeadlineMs;
    const hasExpired = mustSweep && (await keyspace.sweep(beforeMs, this.facts));
    const words = type === 'request' ? (parse(action.bytes) as Buffer[]) : [];
    const news = connection === NO_CONNECTION ? [] : await this.perform(action, words);
    const [name, second] = nameOf(words);
    if (hasExpired || second === 'UNBLOCK' || (type === 'request' && !READS.test(name)))
      news.push(...(await this.aftermath()));
    if (keyspace.tellsOfExpiry) news.push(...(await this.expiryAlarm()));
    return news;
  }

  async contents(nowMs: number, seed = this.start.seed): Promise<Contents> {
    this.start = { ...this.start, seed };
    return { items: await keysIn(this.overseer, nowMs), isInTransaction: false };
  }

  async keep(): Promise<void> {
    await this.closeAll();
    await this.keyspace.sweep(this.nowMs, this.facts);
    await this.keyspace.keep();
    this.scripts.keep();
    await this.reset();
  }

  async mark(): Promise<boolean> {
    if (this.mayRewind) await this.keyspace.mark();
    return this.mayRewind;
  }

  async rewind(start: Start): Promise<boolean> {
    if (!this.mayRewind) return false;
    await this.keyspace.rewind();
    [this.start, this.nowMs] = [start, 0];
    return true;
  }

  async reset(): Promise<boolean> {
    await this.closeAll();
    await this.keyspace.reset();
    this.scripts.reset();
    this.nowMs = 0;
    return !this.scripts.isFull;
  }

  async stop(): Promise<void> {
    for (const connection of [this.overseer, ...this.sessions.values()]) connection.destroy();
    await this.scratch.remove();
  }

  /** Listeners would hear of each key that is put back. */
  private get mayRewind(): boolean {
    return this.keyspace.events === '' && ![...this.sessions.values()].some(({ isInMulti }) => isInMulti);
  }

  private get facts(): string {
    const seed = Math.imul(Math.imul(this.start.seed % 2 ** 31, 0x9e3779b1) + this.serial, 0x85ebca6b) >>> 1;
    return `${this.nowMs} ${this.start.startMs} ${seed}`;
  }

  private async perform({ type, connection, bytes }: Action, words: Buffer[]): Promise<News[]> {
    const [name, second] = nameOf(words);
    if (type === 'close' || name === 'QUIT') {
      await this.close(connection);
      return [{ connection, state: 'closed', bytes: Buffer.from(type === 'close' ? '' : '+OK\r\n') }];
    }
    const session = this.sessions.get(connection) ?? (await this.open(connection));
    if (type === 'alarm') {
      await this.overseer.call('CLIENT', 'UNBLOCK', session.realId, 'TIMEOUT');
      return [await session.answer()];
    }
    const { scripts, relay, facts } = this;
    const own = name === 'CLIENT' ? await this.clients.translate(session, second, words) : undefined;
    const outgoing = own ?? (await translate(bytes, words, { scripts, relay, facts }));
    session.isInMulti = isInMultiAfter(name, session.isInMulti);
    session.mayListen ||= name.endsWith('SUBSCRIBE') || (name === 'CLIENT' && second === 'TRACKING');
    this.keyspace.isStale ||=
      (outgoing.isScript === true && !READS.test(name)) || name === 'XREADGROUP' || name === 'EXEC';
    session.send(outgoing.bytes);
    if (outgoing.timeoutMs !== undefined && (await this.clients.blocks(session))) {
      const alarm =
        outgoing.timeoutMs > 0 ? { atMs: this.nowMs + outgoing.timeoutMs, label: `${name} times out after` } : null;
      return [{ connection, state: 'waiting', alarm }];
    }
    const isDrained = session.mayListen && !session.isInMulti && outgoing.timeoutMs === undefined;
    const news = await (isDrained ? session.drain() : session.answer());
    if (name === 'CONFIG') await this.keyspace.readEvents();
    if (name === 'HELLO')
      news.bytes = Buffer.from(
        news.bytes!.toString('latin1').replace(/(?<=\nid\r\n:)\d+/, String(connection)),
        'latin1',
      );
    return [news];
  }

  private async open(connection: number): Promise<Session> {
    const session = new Session(this.socket, connection);
    this.sessions.set(connection, session);
    session.realId = await session.call<number>('CLIENT', 'ID');
    return session;
  }

  /** What a command has meant for other connections. The server has served them before it reads another command. */
  private async aftermath(): Promise<News[]> {
    const sessions = [...this.sessions.values()];
    const blocked = sessions.filter(({ isBlocked }) => isBlocked);
    const still = blocked.length > 0 ? await this.clients.stillBlocked(blocked) : [];
    const news: News[] = [];
    for (const session of blocked.filter((_, place) => !still[place])) {
      news.push(await session.answer());
      this.keyspace.isStale = true;
    }
    for (const session of sessions) {
      if (!session.mayListen || session.isBlocked || session.isInMulti) continue;
      const { connection, bytes } = await session.drain();
      if (bytes!.length > 0) news.push({ connection, bytes });
    }
    return news;
  }

  /** Otherwise a key is removed only when the next command comes, since nobody can tell the difference. */
  private async expiryAlarm(): Promise<News[]> {
    const { keyspace } = this;
    if (keyspace.isStale) await keyspace.sweep(this.nowMs, this.facts);
    const atMs = keyspace.nextDeadlineMs + 1;
    if (atMs === this.alarmMs) return [];
    this.alarmMs = atMs;
    return [{ connection: NO_CONNECTION, alarm: atMs < Infinity ? { atMs, label: 'a key expires after' } : null }];
  }

  private async close(connection: number): Promise<void> {
    const session = this.sessions.get(connection);
    this.sessions.delete(connection);
    session?.destroy();
    if (session) await this.overseer.call('CLIENT', 'KILL', 'ID', session.realId);
  }

  private async closeAll(): Promise<void> {
    for (const connection of [...this.sessions.keys()]) await this.close(connection);
  }
}
