import type pg from 'pg';
import type { Contents } from '../../sim/index.ts';
import { type Action, type News, Refusal, type Server, type Start, unrepeatable } from '../gateway/server.ts';
import type { Program } from '../programs/find.ts';
import { Backends } from './backends.ts';
import { Cluster, MAINTENANCE_DATABASE } from './cluster.ts';
import { Facts } from './facts.ts';
import { PID_BASE, Signal } from './functions.ts';
import { blockersOf } from './locks.ts';
import { fieldsOf, int32, messageOf, Opening, parametersOf, READY, typeOf } from './messages.ts';
import { Session, type Surroundings } from './session.ts';
import { State } from './state.ts';
import { TIMEOUTS } from './timeouts.ts';
import { Vacating } from './vacating.ts';

/** How often a statement that is under way is looked at, in case it waits. */
const LOOK_MS = 20;

const NO_TLS = Buffer.from('N');
const WELCOME = messageOf('R', int32(0));
const TIMEOUT_NAME = new RegExp(`\\b(${TIMEOUTS.join('|').replaceAll('_', '[_-]')})\\b`, 'gi');

const withoutRealTimers = (text: string): string =>
  text.replace(TIMEOUT_NAME, (name) => `heddle.${name.replaceAll('-', '_')}`);

export class PostgresServer implements Server, Surroundings {
  readonly facts: Facts;
  readonly state: State;
  readonly signals: Surroundings['signals'] = [];
  private readonly backends: Backends;
  private readonly looking = setInterval(() => this.look(), LOOK_MS).unref();
  private readonly sessions = new Map<number, Session>();
  private readonly vacating = new Vacating(this.sessions);

  private constructor(
    private readonly cluster: Cluster,
    readonly overseer: pg.Client,
  ) {
    this.facts = new Facts(cluster.data);
    this.backends = new Backends(cluster.socket);
    this.state = new State(cluster, overseer, this.backends);
    cluster.onWait = (pid, lock, context) => {
      const backend = this.backends.withPid(pid);
      if (backend === undefined) return;
      backend.reportedWait = { lock, context };
      backend.rouse();
    };
  }

  static async start(program: Program, mayCopy = true): Promise<PostgresServer> {
    const cluster = new Cluster(program);
    try {
      await cluster.start(mayCopy);
      return new PostgresServer(cluster, await cluster.furnish());
    } catch (error) {
      await cluster.scratch.remove();
      // Postgres refuses to copy a database that was made with another version of ICU.
      if (cluster.isCopy) return PostgresServer.start(program, false);
      throw error;
    }
  }

  get waiters(): number {
    return this.locked.length;
  }

  private get locked(): Session[] {
    return [...this.sessions.values()].filter(({ state }) => state === 'locked');
  }

  begin(start: Start): void {
    this.facts.begin(start);
  }

  async act(action: Action): Promise<News[]> {
    this.facts.tick(action.nowMs);
    const news = await this.perform(action);
    for (let signal; (signal = this.signals.shift());) {
      const session = this.sessions.get(signal[1]);
      if (signal[0] === Signal.Cancel) news.push(...(await this.cancel(session)));
      else if (session && session.state !== 'closed') news.push(await session.terminate());
    }
    for (const { connection, state } of news) if (state === 'closed') await this.close(connection);
    this.state.forgetNames();
    news.push(...this.vacating.freed());
    const { locked } = this;
    if (locked.length > 0) news.push(...(await this.freedAmong(locked)));
    if (news.some(({ state }) => state === 'idle'))
      for (const session of this.sessions.values())
        if (session.requests.mayListen && session.isAtRest) news.push(...(await session.notifications()));
    return news;
  }

  async contents(_nowMs: number, seed: number | undefined): Promise<Contents> {
    const sessions = [...this.sessions.values()];
    if (seed !== undefined) {
      this.facts.seed = seed;
      for (const session of sessions) if (session.isAtRest) session.backend.seed = this.facts.seedOf(session.id);
    }
    return { items: await this.state.rows(), isInTransaction: sessions.some(({ backend }) => backend.status !== 'I') };
  }

  async keep(): Promise<void> {
    await this.closeAll();
    await this.state.keep();
  }

  async mark(): Promise<boolean> {
    return (await this.comeToRest()) && this.state.mark();
  }

  async rewind(start: Start): Promise<boolean> {
    if (!(await this.comeToRest())) return false;
    this.facts.rewind(start);
    return this.state.rewind();
  }

  async reset(): Promise<boolean> {
    await this.closeAll();
    return this.state.reset();
  }

  async stop(): Promise<void> {
    clearInterval(this.looking);
    this.backends.abandon();
    this.facts.close();
    await this.cluster.scratch.remove();
  }

  private async comeToRest(): Promise<boolean> {
    const sessions = [...this.sessions.values()];
    if (!sessions.every(({ isAtRest }) => isAtRest)) return false;
    await Promise.all(sessions.map(({ backend }) => backend.flush()));
    return true;
  }

  private look(): void {
    for (const { backend } of this.sessions.values()) {
      backend.isDueForLook = true;
      backend.rouse();
    }
  }

  private async perform({ type, connection, bytes, nowMs }: Action): Promise<News[]> {
    const session = this.sessions.get(connection);
    if (type === 'close' || (type === 'request' && session && typeOf(bytes) === 'X'))
      return [{ connection, state: 'closed' }];
    if (session === undefined) return this.open(connection, bytes);
    const held = this.vacating.release(connection);
    if (held)
      return type === 'resume' ? this.vacating.start(session, held, nowMs) : [this.vacating.giveUp(connection, held)];
    if (type !== 'request') return [await (type === 'resume' ? session.goOn() : session.ring())];
    const { isAtRest } = session;
    const outgoing = session.requests.translate(bytes);
    if (outgoing.isAboutServer) await this.state.upset();
    // Its database may stand for one that the client believes it is not in, and is about to drop or copy.
    if (outgoing.isAboutDatabases && isAtRest && session.isInStandIn) {
      const { backend } = session;
      session.adopt(await this.backends.take({ ...backend.parameters, database: MAINTENANCE_DATABASE }));
      session.isInStandIn = false;
      await this.backends.giveBack(backend, false);
    }
    return outgoing.claim && isAtRest ? this.vacating.start(session, outgoing, nowMs) : [await session.start(outgoing)];
  }

  private async open(connection: number, opening: Buffer): Promise<News[]> {
    const code = opening.readInt32BE(4);
    if (code === Opening.Ssl || code === Opening.Gss) return [{ connection, state: 'idle', bytes: NO_TLS }];
    if (code === Opening.Cancel) {
      const target = this.sessions.get(opening.readInt32BE(8) - PID_BASE);
      return [{ connection, state: 'closed' }, ...(await this.cancel(target))];
    }
    if (code >> 16 !== Opening.LogIn >> 16)
      throw new Refusal("What the test sends to Postgres is not in Postgres's protocol.");
    const { user = '', database = user, replication, ...settings } = parametersOf(opening);
    if (replication && !/^(false|off|no|0)$/.test(replication)) throw unrepeatable('A replication connection');
    const names = await this.state.admit(user, database);
    const parameters = Object.entries(settings).map(([name, value]) =>
      name === 'options' ? [name, withoutRealTimers(value)] : [withoutRealTimers(name), value],
    );
    const backend = await this.backends.take({ ...names, ...(Object.fromEntries(parameters) as object) });
    if (backend.isClosed) {
      const error = fieldsOf(backend.greeting.at(-1)!).M;
      return [{ connection, state: 'closed', bytes: backend.greeting.at(-1), error }];
    }
    const session = new Session(connection, backend, this);
    session.isInStandIn = names.database !== database;
    this.sessions.set(connection, session);
    const key = messageOf('K', int32(PID_BASE + connection), int32(connection));
    const bytes = Buffer.concat([WELCOME, ...backend.greeting, key, READY]);
    return [{ connection, state: 'idle', bytes, alarm: session.idleAlarm() }];
  }

  /** A statement that does not wait is over within its step, so there is nothing else to cancel. */
  private async cancel(session: Session | undefined): Promise<News[]> {
    return session === undefined || session.state === 'idle' || session.state === 'closed'
      ? []
      : [await session.goOn('SIGINT')];
  }

  private async freedAmong(locked: Session[]): Promise<News[]> {
    const blockers = await blockersOf(
      this.overseer,
      locked.map(({ backend }) => backend.pid),
    );
    return locked.flatMap((session, place): News[] => {
      const { locks, snapshots } = blockers[place]!;
      if (locks.length + snapshots.length > 0) return [];
      session.state = 'freed';
      return [{ connection: session.id, state: 'freed' }];
    });
  }

  private async close(connection: number): Promise<void> {
    const session = this.sessions.get(connection);
    if (session === undefined) return;
    this.sessions.delete(connection);
    this.vacating.release(connection);
    this.facts.pids[connection - 1] = 0;
    const mayServeAgain = session.isBetweenRequests && !session.requests.namesSetting && this.state.mayReuseBackends;
    await this.backends.giveBack(session.backend, mayServeAgain);
  }

  private async closeAll(): Promise<void> {
    this.signals.length = 0;
    await Promise.all([...this.sessions.keys()].map((connection) => this.close(connection)));
  }
}
