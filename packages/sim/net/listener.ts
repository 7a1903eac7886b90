import type { Run } from '../../engine/index.ts';
import { Handle } from '../core/handle.ts';
import { errnoOf } from '../core/system-error.ts';
import { type Address, addressOf, isWildcard } from './address.ts';
import { Endpoint } from './endpoint.ts';
import { networkOf } from './network.ts';

/** The handle of a server. */
export class Listener extends Handle {
  /** Node sets this. */
  onconnection!: (error: number, client: Endpoint) => void;
  readonly local: Address | undefined;
  private readonly backlog = new Set<Endpoint>();
  readonly key: number | string;

  /** A port of -1 says that the address is the path of a Unix socket. */
  constructor(
    run: Run,
    address: string,
    port: number,
    /** Listeners of one group share their port, each in a process of its own. */
    public group?: string,
  ) {
    super(run);
    this.key = port < 0 ? address : port || networkOf(run).portFor(group);
    if (typeof this.key === 'number') this.local = addressOf(address, this.key);
    // Node tells a Unix socket by the lack of this method.
    else Object.assign(this, { getsockname: undefined });
  }

  protected get isActive(): boolean {
    return true;
  }

  getsockname(out: object): number {
    Object.assign(out, this.local);
    return 0;
  }

  listen(): number {
    const network = networkOf(this.run);
    const others = network.listenersAt(this.key);
    const own = this.local?.address ?? '::';
    const rivals = others.filter((other) => this.group === undefined || other.group !== this.group);
    if (rivals.some((other) => isWildcard(own) || other.serves(own))) return errnoOf('EADDRINUSE');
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
    for (const endpoint of this.backlog) {
      const heir = this.group === undefined ? undefined : network.nextOfGroup(this.key, this.group);
      if (heir === undefined) endpoint.reset();
      else heir.admit().takeOver(endpoint);
    }
  }
}
