import type pg from 'pg';
import { type LockWait, type News, Refusal, unrepeatable } from '../gateway/server.ts';
import { crashOf } from '../programs/client.ts';
import type { Backend } from './backend.ts';
import type { Facts, Moments } from './facts.ts';
import { PID_BASE, Signal } from './functions.ts';
import { describeLock, repeatableDetail, restingBlockersOf, victimIn } from './locks.ts';
import { errorOf, type Fields, fieldsOf, readable, SYNC, typeOf } from './messages.ts';
import { type Outgoing, Requests } from './requests.ts';
import type { State } from './state.ts';
import { type Timeout, TIMEOUT_ERRORS, Timeouts } from './timeouts.ts';

/** A lock that has been waited for at so many looks in a row is past its check for a deadlock. */
const LOOKS_WITHOUT_REPORT = 20;

/** Each of these ends the answer to one message of a batch. */
const COMPLETIONS = '123TnCIs';
/** Out of disk, out of memory, and the server's shutdown. */
const EXHAUSTED = /^(53100|53200|57P02)$/;

/** What the sessions of one server share. */
export interface Surroundings {
  facts: Facts;
  overseer: pg.Client;
  state: State;
  /** How many wait for a lock. */
  readonly waiters: number;
  /** What statements have asked for other connections: the code of the signal, and the connection. */
  signals: [code: string, connection: number][];
}

/** One connection of a run. It keeps the answer to a request back until that is whole. */
export class Session {
  readonly requests: Requests;
  /** `locked` and `freed` are stopped processes, the second with its lock. */
  state: 'idle' | 'locked' | 'freed' | 'sleeping' | 'closed' = 'idle';
  /** Whether its database is another than the one that its client has named. */
  isInStandIn = false;
  private readonly timeouts: Timeouts;
  private output: Buffer[] = [];
  private until: Outgoing['until'] = 0;
  private moments: Moments | undefined;
  private startedMs = { statement: 0, transaction: 0 };
  private alarm: Timeout | 'pg_sleep' | undefined;
  /** The time-out that the next cancellation stands for. */
  private expired: Timeout | undefined;
  private error: Fields | undefined;
  private refusal: Refusal | undefined;
  private hasRolledBack = false;

  constructor(
    readonly id: number,
    public backend: Backend,
    private readonly around: Surroundings,
  ) {
    this.timeouts = new Timeouts(backend.firstTimeouts);
    this.requests = new Requests(this.timeouts);
    this.adopt(backend);
  }

  /** Whether the server would tell it of a notification now. */
  get isAtRest(): boolean {
    const { isMidway, copying } = this.requests;
    return this.state === 'idle' && this.backend.status === 'I' && !isMidway && copying === undefined;
  }

  get isBetweenRequests(): boolean {
    return this.state === 'idle' && !this.requests.isMidway && this.requests.copying === undefined;
  }

  adopt(backend: Backend): void {
    const { facts } = this.around;
    this.backend = backend;
    facts.pids[this.id - 1] = backend.pid;
    backend.seed = facts.seedOf(this.id);
  }

  start({ bytes, until }: Outgoing): Promise<News> {
    const { facts } = this.around;
    if (this.moments === undefined) this.startedMs.transaction = facts.nowMs;
    this.startedMs.statement = facts.nowMs;
    facts.publish((this.moments = facts.momentsAfter(this.moments)));
    this.until = until;
    this.backend.reportedWait = undefined;
    this.backend.send(bytes);
    return this.settle();
  }

  /** Lets a statement that waits go on, or has it fail. */
  goOn(signal?: 'SIGINT'): Promise<News> {
    const { backend, state } = this;
    if (signal) backend.signal(signal);
    this.around.facts.publish(this.moments!, state === 'sleeping' && !signal ? backend.pid : undefined);
    backend.reportedWait = undefined;
    backend.signal('SIGCONT');
    return this.settle();
  }

  ring(): Promise<News> {
    const { alarm } = this;
    if (alarm === 'pg_sleep') return this.goOn();
    if (alarm !== 'statement_timeout' && alarm !== 'lock_timeout') return this.terminate(...TIMEOUT_ERRORS[alarm!]!);
    this.expired = alarm;
    return this.goOn('SIGINT');
  }

  async terminate(code = '57P01', message = 'terminating connection due to administrator command'): Promise<News> {
    await this.backend.terminate();
    this.state = 'closed';
    return { connection: this.id, state: 'closed', bytes: errorOf({ S: 'FATAL', V: 'FATAL', C: code, M: message }) };
  }

  /** The server sends them before it answers a Sync. */
  async notifications(): Promise<News[]> {
    this.backend.send(SYNC);
    for (const message of await this.backend.untilReady()) this.pass(message);
    return this.output.length === 0 ? [] : [{ connection: this.id, bytes: Buffer.concat(this.output.splice(0)) }];
  }

  idleAlarm(): News['alarm'] {
    const { nowMs } = this.around.facts;
    if (this.backend.status === 'I') return this.firstAlarm([['idle_session_timeout', nowMs]]);
    return this.firstAlarm([
      ['idle_in_transaction_session_timeout', nowMs],
      ['transaction_timeout', this.startedMs.transaction],
    ]);
  }

  private async settle(): Promise<News> {
    const { backend } = this;
    backend.isDueForLook = false;
    for (let looks = 0; this.until !== 0;) {
      const message = backend.take();
      if (message !== undefined) {
        const sleepMs = await this.hear(message);
        if (sleepMs !== undefined) return this.waiting('sleeping', undefined, sleepMs);
      } else if (backend.isClosed) {
        if (this.error === undefined) throw crashOf('Postgres');
        break;
      } else if (backend.reportedWait === undefined && !backend.isDueForLook) {
        await backend.next();
      } else {
        const report = backend.reportedWait;
        [backend.reportedWait, backend.isDueForLook] = [undefined, false];
        const { locks, snapshots } = await restingBlockersOf(this.around.overseer, backend.pid);
        looks = locks.length > 0 ? looks + 1 : 0;
        if (snapshots.length > 0) return this.waiting('locked', { what: 'a safe snapshot', holders: snapshots });
        if (looks === 0 || (report === undefined && looks < LOOKS_WITHOUT_REPORT)) continue;
        return this.waiting('locked', await this.describe(report?.lock ?? '', report?.context ?? '', locks));
      }
    }
    return this.finish();
  }

  /** Gives the length of a sleep that begins. */
  private async hear(message: Buffer): Promise<number | undefined> {
    const type = typeOf(message);
    const { requests } = this;
    if (type === 'N') {
      const { C: code = '', M: text = '' } = fieldsOf(message);
      if (code === Signal.Sleep) return Math.ceil(Number(text));
      if (code === Signal.Unrepeatable) this.refusal ??= unrepeatable(text);
      if (code === Signal.Cancel || code === Signal.Terminate)
        this.around.signals.push([code, Number(text) - PID_BASE]);
      if (code.startsWith('HD00')) return undefined;
    }
    this.pass(message);
    if (type === 'C') this.hasRolledBack = message.toString('latin1', 5, 13) === 'ROLLBACK';
    if (type === 'Z') this.until = 0;
    else if (type === 'G') {
      requests.copying = requests.isSimple ? 'ready' : 1;
      this.until = 0;
    } else if (typeof this.until === 'number' && COMPLETIONS.includes(type)) this.until--;
    else if (typeof this.until === 'number' && type === 'E') {
      // The server gives up its locks only after it has sent the error, and has done so once it answers a Sync.
      this.backend.send(SYNC);
      for (const each of await this.backend.untilReady()) this.pass(each);
      [requests.isSkipping, this.until] = [true, 0];
    }
    return undefined;
  }

  private pass(message: Buffer): void {
    const type = typeOf(message);
    if (type === 'A') message.writeInt32BE(this.seenPid(message.readInt32BE(5)), 5);
    this.output.push(type === 'E' ? this.passError(message) : message);
  }

  private passError(message: Buffer): Buffer {
    const fields = (this.error = fieldsOf(message));
    const { C: code = '', M: text = '', D: detail = '' } = fields;
    if (EXHAUSTED.test(code)) throw crashOf('Postgres');
    if (code === '40P01') return errorOf({ ...fields, D: repeatableDetail(detail, this.around.waiters, this.seenPid) });
    if (Object.values(TIMEOUT_ERRORS).some(([, words]) => words === text))
      this.refusal ??= new Refusal(
        `A time-out that is set by a computed name runs on the real clock: ${text}. Set it with SET.`,
      );
    if (code !== '57014') return message;
    // Its context would show how Heddle sleeps.
    const [C, M] = TIMEOUT_ERRORS[this.expired!] ?? [code, text];
    return errorOf({ ...fields, C, M, W: fields.W?.includes('pg_sleep') ? undefined : fields.W });
  }

  private readonly seenPid = (pid: number): number => PID_BASE + this.around.facts.pids.lastIndexOf(pid) + 1;

  private async describe(lock: string, context: string, pids: number[]): Promise<LockWait> {
    const baseline = this.around.state.baselineOf(this.backend.parameters.database!);
    return { ...(await describeLock(lock, context, baseline)), holders: pids };
  }

  private waiting(state: 'locked' | 'sleeping', wait: LockWait | undefined, sleepMs?: number): News {
    const { nowMs } = this.around.facts;
    // Otherwise one commit would wake all who wait for it, in an order of the machine's choosing.
    if (state === 'locked') this.backend.signal('SIGSTOP');
    this.state = state;
    const alarm = this.firstAlarm(
      [
        ['statement_timeout', this.startedMs.statement],
        ['transaction_timeout', this.startedMs.transaction],
        ...(state === 'locked' ? [['lock_timeout', nowMs] as const] : []),
      ],
      sleepMs === undefined ? Infinity : nowMs + sleepMs,
    );
    return { connection: this.id, state: 'waiting', alarm, wait: wait && this.withConnections(wait) };
  }

  private withConnections(wait: LockWait): LockWait {
    const holders = new Set(wait.holders.map((pid) => this.seenPid(pid) - PID_BASE));
    return { ...wait, holders: [...holders].sort((a, b) => a - b) };
  }

  private firstAlarm(timeouts: (readonly [Timeout, fromMs: number])[], wakeMs = Infinity): News['alarm'] {
    let atMs = wakeMs;
    this.alarm = 'pg_sleep';
    for (const [name, fromMs] of timeouts) {
      const ms = this.timeouts.msOf(name);
      if (ms > 0 && fromMs + ms < atMs) [this.alarm, atMs] = [name, fromMs + ms];
    }
    return atMs === Infinity ? undefined : { atMs, label: this.alarm };
  }

  private async finish(): Promise<News> {
    const { backend, error, refusal, output } = this;
    this.error = this.expired = this.refusal = undefined;
    this.output = [];
    this.state = backend.isClosed ? 'closed' : 'idle';
    if (refusal) throw refusal;
    if (this.isAtRest) {
      this.timeouts.endTransaction(error === undefined && !this.hasRolledBack);
      this.moments = undefined;
    }
    const victim = error?.C === '40P01' ? victimIn(error.D ?? '') : undefined;
    return {
      connection: this.id,
      state: this.state,
      bytes: output.length === 1 ? output[0] : Buffer.concat(output),
      inTransaction: !this.isAtRest,
      alarm: this.idleAlarm(),
      error: error && readable(error.M ?? ''),
      wait: victim && this.withConnections(await this.describe(victim.lock, readable(error!.W ?? ''), [victim.holder])),
    };
  }
}
