import type { DatabaseKind, PreparedAction } from '../../protocol/databases.ts';
import { HeddleError, messageOf } from '../../protocol/error.ts';
import { MAX_DATABASE_MESSAGE_BYTES, MAX_PREPARING_SECONDS } from '../../protocol/limits.ts';
import {
  type Action,
  type News,
  NO_CONNECTION,
  PREPARING_SEED,
  Refusal,
  type Server,
  type Start,
} from '../gateway/server.ts';
import { SERVERS } from '../servers.ts';
import { WIRES } from '../wires.ts';

/** The preparation is over this long before a run starts, by the run's clock. */
const LEAD_MS = 1000;
const MAX_RESET_MS = 60_000;

/** One server from run to run. One that cannot be trusted any more is replaced. */
export class KeptServer {
  private server: Server | undefined;
  /** The start time of the runs that it is prepared for. */
  private startMs: number | undefined;
  /** When the work in hand has to be done, and how to give it up. */
  private limit: { endMs: number; expire(): void } | undefined;

  constructor(
    private readonly kind: DatabaseKind,
    private readonly preparation: PreparedAction[],
    private readonly timeoutMs: number,
  ) {}

  async prepareFor(startMs: number): Promise<void> {
    if (this.server !== undefined && (this.startMs === startMs || this.preparation.length === 0)) return;
    await this.discard();
    const { find, start } = SERVERS[this.kind];
    const server = (this.server = await start(find()));
    this.startMs = startMs;
    const { title } = WIRES[this.kind];
    const tooSlow = (): string => `Preparing ${title} took over ${MAX_PREPARING_SECONDS} s. Seed less data.`;
    await this.within(MAX_PREPARING_SECONDS * 1000, tooSlow, this.replayOn(server, startMs)).catch(async (error) => {
      await this.discard();
      throw error;
    });
  }

  async act(action: Action, start: Start | undefined): Promise<News[]> {
    return this.within(this.timeoutMs, this.endless, (await this.serverFor(start)).act(action));
  }

  /** They are JSON, in the bytes of one piece of news. */
  async contents(
    { nowMs, seed }: { nowMs: number; seed: number | undefined },
    start: Start | undefined,
  ): Promise<News[]> {
    const contents = await this.within(
      this.timeoutMs,
      this.endless,
      (await this.serverFor(start)).contents(nowMs, seed),
    );
    const bytes = Buffer.from(JSON.stringify(contents));
    if (bytes.length > MAX_DATABASE_MESSAGE_BYTES)
      throw new Refusal(
        `The database has over ${MAX_DATABASE_MESSAGE_BYTES / 2 ** 20} MiB to compare. Seed less data.`,
      );
    return [{ connection: NO_CONNECTION, bytes }];
  }

  /** Throws if the server cannot do that. */
  async keepSetUp(type: 'mark' | 'rewind', start: Start): Promise<News[]> {
    if (this.server && (await this.within(MAX_RESET_MS, String, this.server[type](start)))) return [];
    throw new Refusal(`${WIRES[this.kind].title} cannot go back to the end of the set-up.`);
  }

  async reset(): Promise<void> {
    const isSound = this.server && (await this.within(MAX_RESET_MS, String, this.server.reset()).catch(() => false));
    if (!isSound) await this.discard();
  }

  /** Call it often. A timer for each action would cost more. */
  checkTime(): void {
    if (this.limit !== undefined && performance.now() > this.limit.endMs) this.limit.expire();
  }

  private readonly endless = (): string =>
    `A request to ${WIRES[this.kind].title} ran for more than ${this.timeoutMs} ms of real time, without waiting for a lock or a timer. If it is only slow, raise --timeout.`;

  private async serverFor(start: Start | undefined): Promise<Server> {
    if (start !== undefined) {
      await this.prepareFor(start.startMs);
      this.server!.begin(start);
    }
    if (this.server === undefined) throw new HeddleError(`The run's ${WIRES[this.kind].title} server has ended.`);
    return this.server;
  }

  private async replayOn(server: Server, startMs: number): Promise<void> {
    const firstMs = Math.max(0, startMs - LEAD_MS - (this.preparation.at(-1)?.[2] ?? 0));
    server.begin({ startMs, seed: PREPARING_SEED });
    for (const [type, connection, timeMs, request, failed] of this.preparation) {
      const bytes = Buffer.from(request, 'base64');
      const [own] = await server.act({ type, connection, nowMs: firstMs + timeMs, bytes });
      if (own?.error === undefined || failed) continue;
      throw new HeddleError(
        `What prepared ${WIRES[this.kind].title} elsewhere fails on this machine's server: ${own.error}. Install the same version, with the same extensions.`,
      );
    }
    await server.keep();
  }

  private async within<T>(limitMs: number, describe: () => string, work: Promise<T>): Promise<T> {
    try {
      return await new Promise<T>((resolve, reject) => {
        this.limit = { endMs: performance.now() + limitMs, expire: () => reject(new HeddleError(describe())) };
        work.then(resolve, reject);
      });
    } catch (error) {
      if (error instanceof Refusal) throw error;
      await this.discard();
      throw error instanceof HeddleError
        ? error
        : new HeddleError(`The run's ${WIRES[this.kind].title} server has failed: ${messageOf(error)}`);
    } finally {
      this.limit = undefined;
    }
  }

  private async discard(): Promise<void> {
    const { server } = this;
    this.server = undefined;
    await server?.stop();
  }
}
