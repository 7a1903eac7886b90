import type { Run } from '../../engine/index.ts';
import { errnoOf } from '../core/system-error.ts';
import { Endpoint } from './endpoint.ts';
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
    const network = networkOf(this.run);
    const others = network.listenersAt(this.key);
    const own = this.local?.address ?? '::';
    if (others.some((other) => isWildcard(own) || other.serves(own))) return errnoOf('EADDRINUSE');
    network.setListeners(this.key, [...others, this]);
    this.recount();
    return 0;
  }

  serves(address: string): boolean {
    const own = this.local?.address ?? '::';
    return isWildcard(own) || own === address;
  }

  /** The connection stands at once, and the server hears of it later. Gives the server's end, which is made in its thread. */
  admit(): Endpoint {
    const endpoint = new Endpoint(this.run);
    this.backlog.add(endpoint);
    const accept = this.later('accept', () => {
      this.backlog.delete(endpoint);
      this.onconnection(0, endpoint);
    });
    this.run.observer?.narrator?.attach(accept, endpoint);
    return endpoint;
  }

  protected release(): void {
    const network = networkOf(this.run);
    const others = network.listenersAt(this.key);
    if (others.includes(this))
      network.setListeners(
        this.key,
        others.filter((other) => other !== this),
      );
    for (const endpoint of this.backlog) endpoint.reset();
  }
}
