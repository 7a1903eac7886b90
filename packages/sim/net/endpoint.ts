import type { Socket } from 'node:net';
import { type Call, type Deed, type Event, hasFirstRules, Kind, type Run } from '../../engine/index.ts';
import { HeddleError } from '../../protocol/error.ts';
import { threadOf } from '../core/cross-thread-state.ts';
import { exceed } from '../core/errors.ts';
import { faultIn } from '../core/faults.ts';
import { errnoOf, socketError } from '../core/system-error.ts';
import { type Address, addressOf, Handle } from './handle.ts';
import { requireLocal } from './dns.ts';
import { describeStranger, networkOf } from './network.ts';
import { nextPieceLength } from './split-reads.ts';

/** What the kernel holds for one direction of a connection before a write has to wait. */
const WINDOW_BYTES = 2 * 2 ** 20;
const MAX_BUFFERED_BYTES = 256 * 2 ** 20;
const MAX_SOCKETS = 10_000;

/** One of Node's requests to libuv. */
interface Request {
  oncomplete(status: number, ...rest: unknown[]): void;
}

/** What the event of a read is called. */
export interface Caption {
  label: string;
  detail: string | undefined;
  /** What it answers, in a run that is narrated. */
  deed: Deed | undefined;
}

const OK = (): number => 0;
let owner: symbol | undefined;

/** One end of a connection. */
export class Endpoint extends Handle {
  /** Node sets this. */
  reading = false;
  bytesRead = 0;
  bytesWritten = 0;
  readonly setNoDelay = OK;
  readonly setKeepAlive = OK;
  readonly setTypeOfService = OK;
  readonly bind = OK;
  readonly bind6 = OK;
  readonly connect6 = this.connect;
  readonly useUserBuffer = OK;
  protected peer: Endpoint | undefined;
  private caption: Caption | undefined;
  private remote: Address | undefined;
  private readonly inbox: Buffer[] = [];
  private inboxBytes = 0;
  /** How the peer's side ends, once the inbox has been read. */
  private ending: 'end' | 'reset' | 'seen' | undefined;
  /** The error of the next write, once the peer is known to be gone. */
  private broken: string | undefined;
  private started = false;
  private delivering = false;
  /** During a read that has been cut short, its call. */
  private cutShort: Call | undefined;
  private blockedWrite: ((error?: Error) => void) | undefined;

  constructor(run: Run) {
    super(run);
    if (++networkOf(run).sockets > MAX_SOCKETS) exceed(run, 'The test has more than 10,000 sockets open', 'Use fewer.');
  }

  protected get isActive(): boolean {
    return this.started && this.ending !== 'seen';
  }

  /** Node keeps the socket on its handle, under a symbol of its own. */
  private get socket(): Socket & { _unrefTimer(): void } {
    owner ??= Object.getOwnPropertySymbols(this).find(({ description }) => description === 'owner_symbol')!;
    return (this as Record<symbol, unknown>)[owner] as Endpoint['socket'];
  }

  /** Without a port, the address is the path of a Unix socket. */
  connect(request: Request, address: string, port?: number): number {
    const { run } = this;
    const network = networkOf(run);
    if (port !== undefined) requireLocal(run, 'connect()', address);
    const listener = network.listenerAt(port ?? address, address);
    if (!listener && !run.isSettled && network.isHopeless(port ?? address))
      run.end('refused', new HeddleError(describeStranger(port ?? address)));
    const code = listener ? faultIn(run, 'connect', ['ECONNREFUSED']) : port === undefined ? 'ENOENT' : 'ECONNREFUSED';
    this.later('connect', () => request.oncomplete(code ? errnoOf(code) : 0, this, request, true, true));
    if (code !== undefined) return 0;
    const peer = (this.peer = listener!.admit());
    peer.peer = this;
    run.observer?.narrator?.pair(this, peer);
    if (port !== undefined) {
      [this.local, this.remote] = [addressOf(address, network.freePort()), addressOf(address, port)];
      const seen = listener!.local?.address === '::' && !address.includes(':') ? `::ffff:${address}` : address;
      [peer.local, peer.remote] = [addressOf(seen, port), addressOf(seen, this.local.port)];
    }
    return 0;
  }

  getpeername(out: object): number {
    Object.assign(out, this.remote);
    return this.peer ? 0 : errnoOf('ENOTCONN');
  }

  readStart(): number {
    this.started = true;
    this.recount();
    this.deliverSoon();
    return 0;
  }

  readStop(): number {
    this.started = false;
    this.recount();
    return 0;
  }

  /** As in libuv, a write that fits in the kernel's buffer is done at once. */
  send(bytes: Buffer, done: (error?: Error) => void): void {
    const { peer, run } = this;
    if (!this.isLive) return;
    if (this.broken !== undefined || peer === undefined) return done(socketError(this.broken ?? 'EPIPE', 'write'));
    this.bytesWritten += bytes.length;
    if (bytes.length === 0) return done();
    // The first write to a peer that has closed succeeds, and is answered with a reset.
    if (peer.closed) this.broken = 'EPIPE';
    else peer.receive(bytes);
    if (networkOf(run).bytesBuffered > MAX_BUFFERED_BYTES)
      exceed(run, 'The test has more than 256 MiB unread in its sockets', 'Send less.');
    if (peer.inboxBytes > WINDOW_BYTES) this.blockedWrite = done;
    else done();
  }

  shutdown(request: Request): number {
    const complete = (): void => {
      if (!this.closed) this.peer?.finish('end');
      request.oncomplete(0);
    };
    if (this.isLive) this.tell(this.run.add(Kind.Immediate, 'shutdown', complete, null));
    return 0;
  }

  reset(callback?: () => void): number {
    if (this.isLive) this.peer?.finish('reset');
    this.close(callback);
    return 0;
  }

  protected override tell(event: Event): Event {
    this.run.observer?.narrator?.attach(event, this);
    return event;
  }

  protected release(): void {
    this.run.observer?.narrator?.close(this);
    networkOf(this.run).sockets--;
    const { blockedWrite } = this;
    this.blockedWrite = undefined;
    if (blockedWrite) process.nextTick(blockedWrite);
    // To close with bytes unread is to reset.
    this.peer?.finish(this.inboxBytes > 0 ? 'reset' : 'end');
    this.take(this.inboxBytes);
  }

  receive(bytes: Buffer, caption?: Caption): void {
    this.caption = caption;
    this.run.observer?.narrator?.send(this, bytes, caption?.deed);
    this.inbox.push(bytes);
    this.inboxBytes += bytes.length;
    networkOf(this.run).bytesBuffered += bytes.length;
    this.deliverSoon();
  }

  finish(how: 'end' | 'reset'): void {
    if (how === 'reset') this.broken = this.ending === undefined ? 'ECONNRESET' : 'EPIPE';
    this.ending ??= how;
    this.deliverSoon();
  }

  /** One read is pending at a time, so bytes keep their order. */
  private deliverSoon(): void {
    if (this.delivering || !this.isLive || !this.isActive || (this.inboxBytes === 0 && this.ending === undefined))
      return;
    this.delivering = true;
    const label = this.inboxBytes > 0 ? (this.caption?.label ?? 'socket data') : `socket ${this.ending}`;
    const event: Event = this.later(
      label,
      () => {
        this.delivering = false;
        try {
          if (this.started) this.deliver(event.call!);
        } finally {
          this.deliverSoon();
          this.cutShort = undefined;
        }
      },
      this.cutShort && this.run.loop.reopen(this.cutShort),
    );
    if (this.inboxBytes > 0) event.detail = this.caption?.detail;
    else if (!hasFirstRules(this.run.limits)) this.run.loop.noteHangUp(event);
  }

  private deliver(call: Call): void {
    const { run } = this;
    this.onActivity();
    if (this.inboxBytes > 0 && faultIn(run, 'a read from a socket', ['ECONNRESET'])) {
      this.peer!.finish('reset');
      return this.onHangUp(socketError('ECONNRESET', 'read'));
    }
    if (this.inboxBytes > 0) {
      const piece = this.take(this.caption ? this.inboxBytes : nextPieceLength(run, this.inbox, this.inboxBytes));
      this.bytesRead += piece.length;
      run.observer?.narrator?.read(this, piece.length);
      // Cuts must not add up their latencies. A thread's loop is out of reach.
      if (this.inboxBytes > 0 && !hasFirstRules(run.limits) && !threadOf(run)) this.cutShort = call;
      return this.onRead(piece);
    }
    const wasReset = this.ending === 'reset';
    this.ending = 'seen';
    this.recount();
    this.onHangUp(wasReset ? socketError('ECONNRESET', 'read') : undefined);
  }

  protected onActivity(): void {
    this.socket._unrefTimer();
  }

  protected onRead(piece: Buffer): void {
    if (this.socket.push(piece)) return;
    this.reading = false;
    this.readStop();
  }

  protected onHangUp(error?: Error): void {
    const { socket } = this;
    if (error) return void socket.destroy(error);
    socket.push(null);
    socket.read(0);
  }

  private take(length: number): Buffer {
    const pieces: Buffer[] = [];
    for (let left = length; left > 0; left -= pieces.at(-1)!.length) {
      const first = this.inbox[0]!;
      pieces.push(first.length > left ? first.subarray(0, left) : first);
      if (first.length > left) this.inbox[0] = first.subarray(left);
      else this.inbox.shift();
    }
    this.inboxBytes -= length;
    networkOf(this.run).bytesBuffered -= length;
    if (this.inboxBytes <= WINDOW_BYTES) this.peer?.unblock();
    return pieces.length === 1 ? pieces[0]! : Buffer.concat(pieces);
  }

  private unblock(): void {
    const done = this.blockedWrite;
    this.blockedWrite = undefined;
    if (done) this.later('socket drain', () => done(this.broken ? socketError(this.broken, 'write') : undefined));
  }
}
