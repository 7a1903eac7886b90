// A server's `headersTimeout` and `requestTimeout`. Node looks for late requests at a fixed interval, by the real
// clock. A timer for that in every run would slow them all, so it is set only once a request could come to be late.
import type { IncomingMessage, Server } from 'node:http';
import type { Socket } from 'node:net';
import { hasFirstRules, type Run } from '../../engine/index.ts';
import { threadOf } from '../core/cross-thread-state.ts';
import { nodeError } from '../core/system-error.ts';
import { LONG_WAIT_MS, onLongWait, Timeout } from '../time/timers.ts';
import { symbolOf } from './stream-handle.ts';

interface Parser {
  socket?: (Socket & { server?: Server }) | null;
  incoming?: IncomingMessage | null;
}

/** When each parser's request began, or else its connection. */
const starts = new WeakMap<Parser, number>();
const checks = new WeakMap<Server, Checks>();

class Checks {
  private readonly sinceMs: number;
  private timer: Timeout | undefined;
  private isWanted: boolean;

  constructor(
    private readonly run: Run,
    private readonly server: Server & { connectionsCheckingInterval?: number },
    /** Node's list of the parsers, which knows those that are in the middle of a request. */
    private readonly parsers: { active(): Parser[] },
  ) {
    this.sinceMs = run.clock.nowMs;
    // A thread cannot know what the others wait for.
    this.isWanted = threadOf(run) !== undefined;
    if (this.isWanted) return;
    const want = (): boolean => ((this.isWanted = true), this.arm());
    onLongWait(run, want);
    run.beforeStop((isStuck) => isStuck && want());
  }

  onRequest(): void {
    const { headersTimeout, requestTimeout } = this.server;
    const isStrict = [headersTimeout, requestTimeout].some((limitMs) => limitMs > 0 && limitMs < LONG_WAIT_MS);
    if (this.isWanted || isStrict) this.arm();
  }

  private get limits(): [headersMs: number, requestMs: number] {
    const [headersMs, requestMs] = [this.server.headersTimeout || Infinity, this.server.requestTimeout || Infinity];
    return requestMs < headersMs && headersMs < Infinity ? [requestMs, headersMs] : [headersMs, requestMs];
  }

  /** Gives whether it has set the timer. */
  private arm(): boolean {
    if (this.timer !== undefined || !this.server.listening || Math.min(...this.limits) === Infinity) return false;
    if (!this.parsers.active().some((parser) => starts.has(parser))) return false;
    const periodMs = Math.max(1, this.server.connectionsCheckingInterval ?? 30_000);
    const delayMs = periodMs - ((this.run.clock.nowMs - this.sinceMs) % periodMs);
    this.timer = new Timeout(this.run, 'look for late requests', () => this.check(), delayMs).unref();
    return true;
  }

  private check(): void {
    this.timer = undefined;
    const [headersMs, requestMs] = this.limits;
    // Node's list is in the order of the real clock, in which two may be level.
    const active = this.server.listening ? this.parsers.active().filter((parser) => starts.has(parser)) : [];
    for (const parser of active.sort((a, b) => starts.get(a)! - starts.get(b)!)) {
      const { socket, incoming } = parser;
      const hasHeaders = Boolean(incoming && !incoming.complete);
      const ageMs = this.run.clock.nowMs - starts.get(parser)!;
      if (!socket || ageMs <= (hasHeaders ? requestMs : Math.min(headersMs, requestMs))) continue;
      starts.delete(parser);
      const error = nodeError('ERR_HTTP_REQUEST_TIMEOUT', 'Request timeout');
      socket
        .listeners('error')
        .find(({ name }) => name === 'socketOnError')
        ?.call(socket, error);
    }
    this.arm();
  }
}

/** For a server that has just begun to listen. */
export function watchRequests(run: Run, server: Server): void {
  const [interval, list] = [symbolOf(server, /connectionsCheckingInterval/), symbolOf(server, /connections$/)];
  if (interval === undefined || list === undefined) return;
  clearInterval(Reflect.get(server, interval) as number);
  if (!hasFirstRules(run.limits)) checks.set(server, new Checks(run, server, Reflect.get(server, list) as never));
}

/** For a parser that is about to be given a socket, and for each message that it begins. */
export function noteRequest(run: Run, parser: Parser): void {
  starts.set(parser, run.clock.nowMs);
  const tell = (): void => void (parser.socket?.server && checks.get(parser.socket.server)?.onRequest());
  if (parser.socket) tell();
  else process.nextTick(tell);
}
