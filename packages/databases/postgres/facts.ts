import { closeSync, fchmodSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { PREPARING_SEED, type Start } from '../gateway/server.ts';
import { FACTS_FILE } from './functions.ts';

/** The preparation's transactions have lower ids than any run's. */
const FIRST_TRANSACTION_ID = { preparation: 1000, run: 10_000_000 };

/** When one connection's transaction and statement began. */
export interface Moments {
  transaction: string;
  statement: string;
  transactionId: number;
}

/** What the server's functions read in place of its clock and its chance. Only one connection acts at a time, so one file serves. */
export class Facts {
  /** The real process of each connection, by its number from 1, or 0. */
  readonly pids: number[] = [];
  nowMs = 0;
  seed = 0;
  private file: number | undefined;
  private clock = '2000-01-01Z';
  private micros = 0;
  private serial = 0;
  private transactionId = 0;
  private woken = '0:0';

  constructor(dataFolder: string) {
    this.file = openSync(join(dataFolder, FACTS_FILE), 'w');
    fchmodSync(this.file, 0o644);
    this.publish({ transaction: this.clock, statement: this.clock, transactionId: 0 });
  }

  begin({ seed }: Start): void {
    this.seed = seed;
    this.pids.length = this.serial = this.micros = this.nowMs = 0;
    this.transactionId = FIRST_TRANSACTION_ID[seed === PREPARING_SEED ? 'preparation' : 'run'];
  }

  /** For another run on the same connections. */
  rewind({ seed }: Start): void {
    this.seed = seed;
    this.micros = this.nowMs = 0;
  }

  /** As a real clock does, it says something later for each action. */
  tick(nowMs: number): void {
    this.micros = nowMs > this.nowMs ? 0 : Math.min(999, this.micros + 1);
    this.nowMs = nowMs;
    this.serial++;
    this.clock = `${new Date(nowMs).toISOString().slice(0, -1)}${String(this.micros).padStart(3, '0')}Z`;
  }

  /** Those of a statement that begins now, in the transaction of `before` if that is given. */
  momentsAfter(before: Moments | undefined): Moments {
    return {
      transaction: before?.transaction ?? this.clock,
      statement: this.clock,
      transactionId: before?.transactionId ?? ++this.transactionId,
    };
  }

  /** From -1 to 1, for `setseed`. */
  seedOf(connection: number): number {
    return Math.imul(Math.imul(this.seed % 2 ** 31, 0x9e3779b1) + connection, 0x85ebca6b) / 2 ** 31;
  }

  /** In the order of `Fact`. `woken` is the process whose sleep is over. */
  publish({ transaction, statement, transactionId }: Moments, woken?: number): void {
    const { clock, seed, serial } = this;
    if (woken !== undefined) this.woken = `${woken}:${seed}:${serial}:${performance.now()}`;
    const pids = Array.from(this.pids, (pid = 0) => pid).join();
    const line = `${transaction} ${statement} ${clock} ${seed}:${serial}: ${transactionId} ${this.woken} {${pids}} `;
    if (this.file !== undefined) writeSync(this.file, line, 0);
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }
}
