import { type ChildProcess, spawn } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { DATABASE_FD } from '../databases/gateway/frames.ts';
import type { KeeperSettings } from '../databases/keeper/settings.ts';
import { HeddleError, messageOf } from '../protocol/error.ts';
import { MAX_MESSAGE_LENGTH, MAX_REPLY_BYTES } from '../protocol/limits.ts';
import type { Question } from '../protocol/plan.ts';
import { storable } from '../protocol/text.ts';
import type { Workload } from '../protocol/workload.ts';
import { type KeeperLaunch, startKeeper } from './keeper.ts';
import { type News, type Operation, type Operations, type Reply, REPLY_FD, type Request } from './messages.ts';

const MAX_STDERR_LENGTH = 8192;
const WATCHDOG_TICKS = 10;

export interface Program {
  command: string;
  args: string[];
  env: NodeJS.ProcessEnv;
}

export interface Launch extends Program {
  /** How to start the keeper of its database servers, or why it may have none. */
  keeper(): KeeperLaunch | string;
  /** Keeps the terminal's Ctrl-C from it, so that its supervisor can stop it in good order. */
  detached?: boolean;
}

/** The child ended, or was ended, before it answered. */
export class Death extends Error {
  constructor(
    readonly kind: 'timeout' | 'crash',
    message: string,
  ) {
    super(message);
  }
}

interface Pending {
  resolve: (value: never) => void;
  reject: (error: Error) => void;
  onNews: ((news: News) => void) | undefined;
}

/** One child process, its requests one at a time, and the watchdog outside it. */
export class Connection {
  private readonly child: ChildProcess;
  private readonly closed: Promise<void>;
  private pending: Pending | undefined;
  private stopKeeper: (() => Promise<void>) | undefined;
  private partial = '';
  private stderr = '';
  private silentTicks = 0;
  /** The time that an answer takes is not the child's. */
  private isAnswering = false;
  /** What its questions are about. */
  workload: Workload | undefined;
  keeperSettings: KeeperSettings | undefined;
  death: Death | undefined;
  isWornOut = false;

  constructor(private readonly launch: Launch) {
    const { command, args, env, detached = false } = launch;
    this.child = spawn(command, args, { env, detached, stdio: ['pipe', 'ignore', 'pipe', 'pipe', 'pipe'] });
    this.child.stdio[DATABASE_FD]!.on('error', () => {});
    // A child that has died is reported by its 'close'.
    this.child.stdin!.on('error', () => {});
    this.child.stderr!.setEncoding('utf8').on('data', (text: string) => {
      this.stderr = (this.stderr + text).slice(0, MAX_STDERR_LENGTH);
    });
    this.channel
      .on('error', () => {})
      .setEncoding('utf8')
      .on('data', (text: string) => this.receive(text));
    this.child.on('error', (error) => this.die(new Death('crash', `The process could not start: ${error.message}`)));
    this.closed = new Promise((resolve) => {
      this.child.on('close', (code, signal) => {
        this.die(new Death('crash', this.describeExit(code, signal)));
        resolve();
      });
    });
  }

  /** Rejects with a `Death` if the child dies, or gives no sign of life for `timeoutMs`. */
  async request<Name extends Operation>(
    request: Request & { operation: Name },
    timeoutMs: number,
    onNews?: (news: News) => void,
  ): Promise<Operations[Name]['output']> {
    if (this.death) throw this.death;
    // Counted in ticks, so that a pause of this process, such as a laptop's sleep, is not held against the child.
    this.silentTicks = 0;
    const watchdog = setInterval(() => {
      if (this.isAnswering || ++this.silentTicks <= WATCHDOG_TICKS) return;
      this.die(new Death('timeout', `The code ran for more than ${timeoutMs} ms of real time without yielding.`));
    }, timeoutMs / WATCHDOG_TICKS);
    try {
      return await new Promise<never>((resolve, reject) => {
        this.pending = { resolve, reject, onNews };
        this.child.stdin!.write(`${JSON.stringify(request)}\n`);
      });
    } finally {
      clearInterval(watchdog);
      this.pending = undefined;
    }
  }

  /** The keeper lives as long as the child. */
  startKeeper(): void {
    if (this.death || this.keeperSettings === undefined) return;
    this.stopKeeper ??= startKeeper(this.launch.keeper(), this.child.stdio[DATABASE_FD] as Duplex, this.keeperSettings);
  }

  async close(): Promise<void> {
    this.die(new Death('crash', 'The process was closed.'));
    await Promise.all([this.closed, this.stopKeeper?.()]);
  }

  private get channel(): Duplex {
    return this.child.stdio[REPLY_FD] as Duplex;
  }

  /** A child that asks on and on without reading would fill this process with answers. */
  private async answer(question: Question): Promise<void> {
    if (this.isAnswering || this.channel.writableLength > 2 * MAX_REPLY_BYTES)
      return this.die(new Death('crash', 'The process asked out of turn.'));
    this.isAnswering = true;
    let answer: object;
    try {
      const sequel = await this.workload!.sequelOf?.(question);
      answer = sequel?.length
        ? sequel
        : ((await this.workload!.answer(question)) ?? { message: 'There is no such question.' });
    } catch (error) {
      answer = { message: messageOf(error) };
    }
    [this.isAnswering, this.silentTicks] = [false, 0];
    this.channel.write(`${JSON.stringify(answer)}\n`);
  }

  private receive(text: string): void {
    this.silentTicks = 0;
    const lines = text.split('\n');
    lines[0] = this.partial + lines[0];
    this.partial = lines.pop()!;
    try {
      if (this.partial.length > MAX_REPLY_BYTES) throw new Error('too long');
      for (const line of lines) this.handle(JSON.parse(line) as Reply);
    } catch {
      this.die(new Death('crash', 'The process sent a reply that is malformed or too long.'));
    }
  }

  private handle(reply: Reply): void {
    const { pending } = this;
    if (reply.type === 'result') pending?.resolve(reply.value as never);
    else if (reply.type === 'error') pending?.reject(new HeddleError(storable(reply.message, MAX_MESSAGE_LENGTH)));
    else if (reply.type === 'question') void this.answer(reply.question);
    else if (reply.type === 'keeper') this.startKeeper();
    else if (reply.type === 'worn-out') this.isWornOut = true;
    else pending?.onNews?.(reply);
  }

  private describeExit(code: number | null, signal: string | null): string {
    if (/out of memory|Allocation failed|invalid (array|table) (length|size)|invalid size/i.test(this.stderr)) {
      return 'The process ran out of memory.';
    }
    const said = this.stderr.trim();
    return `The process ended with ${signal ? `the signal ${signal}` : `status ${code}`}.${said ? `\n${said}` : ''}`;
  }

  private die(death: Death): void {
    this.death ??= death;
    this.child.kill('SIGKILL');
    this.pending?.reject(this.death);
  }
}
