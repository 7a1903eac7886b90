import type { Run } from '../../engine/index.ts';
import { errnoOf } from '../system-error.ts';
import type { Endpoint } from './endpoint.ts';
import { addressOf, Handle } from './handle.ts';
import { networkOf } from './network.ts';

const isWildcard = (address: string): boolean => address === '::' || address === '0.0.0.0';

/** The handle of a server. */
export class Listener extends Handle {
  /** Node sets this. */
  onconnection!: (error: number, client: Endpoint) => void;
  private readonly backlog = new Set<Endpoint>();
  private readonly key: number | string;

  /** A port of -1 says that the address is the path of a Unix socket. */
  constructor(run: Run, address: string, port: number) {
    super(run);
    this.key = port < 0 ? address : port || networkOf(run).freePort();
    if (typeof this.key === 'number') this.local = addressOf(address, this.key);
    // Node tells a Unix socket by the lack of this method.
    else Object.assign(this, { getsockname: undefined });
  }

  protected get isActive(): boolean {
    return true;
  }

  listen(): number {
    const { listeners } = networkOf(this.run);
    const others = listeners.get(this.key) ?? new Set();
    const own = this.local?.address ?? '::';
    if ([...others].some((other) => isWildcard(own) || other.serves(own))) return errnoOf('EADDRINUSE');
    listeners.set(this.key, others.add(this));
    this.recount();
    return 0;
  }

  serves(address: string): boolean {
    const own = this.local?.address ?? '::';
    return isWildcard(own) || own === address;
  }

  /** The connection stands at once, and the server hears of it later. */
  admit(endpoint: Endpoint): void {
    this.backlog.add(endpoint);
    this.later('accept', () => {
      this.backlog.delete(endpoint);
      this.onconnection(0, endpoint);
    });
  }

  protected release(): void {
    networkOf(this.run).listeners.get(this.key)?.delete(this);
    for (const endpoint of this.backlog) endpoint.reset();
  }
}
