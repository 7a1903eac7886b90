import { type Call, type Deed, type Event, hasFirstRules, Kind, type Run } from '../../engine/index.ts';
import { HeddleError } from '../../protocol/error.ts';
import { threadOf } from '../core/cross-thread-state.ts';
import { exceed } from '../core/errors.ts';
import { faultIn } from '../core/faults.ts';
import { errnoOf, socketError } from '../core/system-error.ts';
import { takeTurn } from '../core/turns.ts';
import { type Address, addressOf, seenFrom } from './address.ts';
import { isTaken } from './client-writes.ts';
import { requireLocal } from './dns.ts';
import { describeStranger, networkOf, OutsideListener } from './network.ts';
import { beginsTls, nextPieceLength, nextWritesLength } from './split-reads.ts';
import { type Request, StreamHandle } from './stream-handle.ts';

/** What the kernel holds for one direction of a connection before a write has to wait. */
const WINDOW_BYTES = 2 * 2 ** 20;
const MAX_BUFFERED_BYTES = 256 * 2 ** 20;
const MAX_SOCKETS = 10_000;

/** What the event of a read is called. */
export interface Caption {
  label: string;
  detail: string | undefined;
  /** What it answers, in a run that is narrated. */
  deed: Deed | undefined;
}

const OK = (): number => 0;
/** How many bytes of plain text each encrypted write holds, in a run that is narrated. */
const toldLengths = new WeakMap<Buffer, number>();

/** What goes with a connection from one process to another. */
interface Belongings {
  peer: Endpoint | undefined;
  local: Address | undefined;
  remote: Address | undefined;
  inbox: Buffer[];
  inboxBytes: number;
  ending: Endpoint['ending'];
  broken: string | undefined;
  isEncrypted: boolean;
}

/** One end of a connection. */
export class Endpoint extends StreamHandle {
  local: Address | undefined;
  /** Of a client: where it has connected to. Without a port, the address is a path. */
  destination: { address: string; port: number | undefined } | undefined;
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
  private inbox: Buffer[] = [];
  private inboxBytes = 0;
  /** How the peer's side ends, once the inbox has been read. */
  private ending: 'end' | 'reset' | 'seen' | undefined;
  /** The error of the next write, once the peer is known to be gone. */
  private broken: string | undefined;
  private isEncrypted = false;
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

  get hasSentUnread(): boolean {
    return (this.peer?.inboxBytes ?? 0) > 0;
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
    if (!(listener instanceof OutsideListener)) this.destination = { address, port };
    run.observer?.narrator?.pair(this, peer);
    if (port !== undefined) {
      [this.local, this.remote] = [addressOf(address, network.unusedPort()), addressOf(address, port)];
      const seen = seenFrom(listener!.local?.address, address);
      [peer.local, peer.remote] = [addressOf(seen, port), addressOf(seen, this.local.port)];
    }
    return 0;
  }

  getpeername(out: object): number {
    Object.assign(out, this.remote);
    return this.peer ? 0 : errnoOf('ENOTCONN');
  }

  getsockname(out: object): number {
    Object.assign(out, this.local);
    return 0;
  }

  /** Takes the place of an end that another thread has. */
  takeOver(other: Endpoint): this {
    Object.assign(this, other.surrender());
    if (this.peer !== undefined) this.peer.peer = this;
    return this;
  }

  /** As in libuv, a write that fits in the kernel's buffer is done at once. */
  send(bytes: Buffer, done: (error?: Error) => void, told?: Buffer): void {
    if (!this.isLive) return;
    takeTurn(this.run, 'socket write');
    const { peer, run } = this;
    this.isEncrypted ||= beginsTls(bytes);
    if (this.broken !== undefined || peer === undefined) return done(socketError(this.broken ?? 'EPIPE', 'write'));
    this.bytesWritten += bytes.length;
    if (bytes.length === 0 || (this.destination && !this.isEncrypted && isTaken(run, this, bytes))) return done();
    // The first write to a peer that has closed succeeds, and is answered with a reset.
    if (peer.closed) this.broken = 'EPIPE';
    else peer.receive(bytes, undefined, told);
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

  receive(bytes: Buffer, caption?: Caption, told?: Buffer): void {
    this.caption = caption;
    this.isEncrypted ||= caption === undefined && beginsTls(bytes);
    if (told !== undefined) toldLengths.set(bytes, told.length);
    if (told !== undefined || !this.isEncrypted) this.run.observer?.narrator?.send(this, told ?? bytes, caption?.deed);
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
  protected deliverSoon(): void {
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
      const cut = this.isEncrypted ? nextWritesLength : nextPieceLength;
      const length = this.caption ? this.inboxBytes : cut(run, this.inbox, this.inboxBytes);
      run.observer?.narrator?.read(this, this.isEncrypted ? this.toldWithin(length) : length);
      const piece = this.take(length);
      this.bytesRead += length;
      // Cuts must not add up their latencies. A thread's loop is out of reach.
      if (this.inboxBytes > 0 && !hasFirstRules(run.limits) && !threadOf(run)) this.cutShort = call;
      return this.onRead(piece);
    }
    const wasReset = this.ending === 'reset';
    this.ending = 'seen';
    this.recount();
    this.onHangUp(wasReset ? socketError('ECONNRESET', 'read') : undefined);
  }

  /** Leaves the connection open, for another to take over. */
  private surrender(): Belongings {
    const { peer, local, remote, inbox, inboxBytes, ending, broken, isEncrypted } = this;
    [this.peer, this.inbox, this.inboxBytes] = [undefined, [], 0];
    this.close();
    return { peer, local, remote, inbox, inboxBytes, ending, broken, isEncrypted };
  }

  private toldWithin(length: number): number {
    let told = 0;
    for (let place = 0, left = length; left > 0; left -= this.inbox[place++]!.length)
      told += toldLengths.get(this.inbox[place]!) ?? 0;
    return told;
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
