import type { Run } from '../../engine/index.ts';
import { refuse } from '../core/errors.ts';
import { suffers } from '../core/faults.ts';
import { Handle } from '../core/handle.ts';
import type { AnyFunction } from '../core/patch.ts';
import { errnoOf } from '../core/system-error.ts';
import { takeTurn } from '../core/turns.ts';
import { type Address, addressOf, isWildcard, seenFrom } from './address.ts';
import { requireLocal } from './dns.ts';
import { networkOf } from './network.ts';

/** The flags of a bind that let it share a port. */
const REUSE = 4 | 256;
const USUAL_BUFFER_BYTES = 212_992;
/** What Linux charges for a datagram besides its bytes. */
const OVERHEAD_BYTES = 768;

const OK = (): number => 0;

/** The handle of a UDP socket. On loopback, datagrams keep their order, and are lost only if the receiver is full. */
export class DatagramHandle extends Handle {
  /** Node sets this. A length below 0 is an errno. */
  onmessage!: (length: number, handle: this, bytes?: Buffer, from?: Address & { size?: number }) => void;
  readonly setBroadcast = OK;
  readonly setTTL = OK;
  readonly setMulticastTTL = OK;
  readonly setMulticastLoopback = OK;
  readonly getSendQueueSize = OK;
  readonly getSendQueueCount = OK;
  readonly setMulticastInterface = this.addMembership;
  readonly dropMembership = this.addMembership;
  readonly addSourceSpecificMembership = this.addMembership;
  readonly dropSourceSpecificMembership = this.addMembership;
  private local: Address | undefined;
  private remote: Address | undefined;
  private reuses = false;
  private receiving = false;
  private delivering = false;
  /** One without bytes says that nobody was at the port that this socket is connected to. */
  private readonly inbox: { bytes?: Buffer; from?: Address }[] = [];
  private inboxBytes = 0;
  private readonly bufferBytes = { receive: USUAL_BUFFER_BYTES, send: USUAL_BUFFER_BYTES };

  constructor(
    run: Run,
    readonly lookup: AnyFunction,
  ) {
    super(run);
  }

  protected get isActive(): boolean {
    return this.receiving;
  }

  bind(address: string, wanted: number, flags: number): number {
    requireLocal(this.run, 'bind()', address);
    const network = networkOf(this.run);
    const port = Number(wanted) || network.portForDatagrams();
    const others = network.receiversAt(port);
    this.reuses = (flags & REUSE) !== 0;
    if (others.some((other) => (isWildcard(address) || other.serves(address)) && !(this.reuses && other.reuses)))
      return errnoOf('EADDRINUSE');
    this.local = addressOf(address, port);
    network.setReceivers(port, [this, ...others]);
    return 0;
  }

  connect(address: string, port: number): number {
    requireLocal(this.run, 'connect()', address);
    this.remote = addressOf(address, port);
    return 0;
  }

  disconnect(): number {
    this.remote = undefined;
    return 0;
  }

  getsockname(out: object): number {
    Object.assign(out, this.local);
    return this.local ? 0 : errnoOf('EBADF');
  }

  getpeername(out: object): number {
    Object.assign(out, this.remote);
    return this.remote ? 0 : errnoOf('ENOTCONN');
  }

  /** Linux doubles a size that is set. */
  bufferSize(size: number, isReceiving: boolean): number {
    const key = isReceiving ? 'receive' : 'send';
    return size === 0 ? this.bufferBytes[key] : (this.bufferBytes[key] = 2 * Math.min(size, USUAL_BUFFER_BYTES));
  }

  addMembership(): never {
    refuse(this.run, 'A UDP socket uses multicast', 'Send to a port on localhost in this test.');
  }

  recvStart(): number {
    this.receiving = true;
    this.recount();
    this.deliverSoon();
    return 0;
  }

  recvStop(): number {
    this.receiving = false;
    this.recount();
    return 0;
  }

  /** A connected socket is given no port. Gives one more than the length, which tells Node that it is sent. */
  send(_request: object, chunks: Buffer[], _count: number, given: unknown, host?: string): number {
    const { run } = this;
    const { address, port } = typeof given === 'number' ? { address: host!, port: given } : this.remote!;
    requireLocal(run, 'send()', address);
    const bytes = Buffer.concat(chunks);
    if (bytes.length > (address.includes(':') ? 65_527 : 65_507)) return errnoOf('EMSGSIZE');
    takeTurn(run, 'UDP send');
    const to = address.replace(/^::ffff:/, '');
    const own = isWildcard(this.local!.address) ? (to.includes(':') ? '::1' : '127.0.0.1') : this.local!.address;
    const from = addressOf(own, this.local!.port);
    const receivers = networkOf(run).receiversAt(port);
    const receiver = receivers.find((each) => each.serves(to) && each.hears(from.port));
    if (receiver === undefined && this.remote !== undefined) this.receive();
    else if (receiver !== undefined && !suffers(run, 'a datagram is lost')) receiver.receive(bytes, from);
    return bytes.length + 1;
  }

  protected release(): void {
    const { local } = this;
    if (local === undefined) return;
    const network = networkOf(this.run);
    network.setReceivers(
      local.port,
      network.receiversAt(local.port).filter((other) => other !== this),
    );
  }

  private serves(address: string): boolean {
    const own = this.local!.address;
    return own === address || own === '::' || (own === '0.0.0.0' && !address.includes(':'));
  }

  private hears(port: number): boolean {
    return this.remote === undefined || this.remote.port === port;
  }

  private receive(bytes?: Buffer, from?: Address): void {
    if (this.inboxBytes >= this.bufferBytes.receive) return;
    this.inboxBytes += (bytes?.length ?? 0) + OVERHEAD_BYTES;
    this.inbox.push(bytes ? { bytes, from: addressOf(seenFrom(this.local!.address, from!.address), from!.port) } : {});
    this.deliverSoon();
  }

  private deliverSoon(): void {
    if (this.delivering || !this.isLive || !this.receiving || this.inbox.length === 0) return;
    this.delivering = true;
    this.later('datagram', () => {
      const { bytes, from } = this.inbox.shift()!;
      this.inboxBytes -= (bytes?.length ?? 0) + OVERHEAD_BYTES;
      this.delivering = false;
      this.deliverSoon();
      this.onmessage(bytes?.length ?? errnoOf('ECONNREFUSED'), this, bytes, from);
    }).detail = `on port ${this.local!.port}`;
  }
}
