import type { Run } from '../../engine/index.ts';
import type { Listener } from './listener.ts';
import { sharedState } from '../core/cross-thread-state.ts';

const FIRST_FREE_PORT = 40_000;

/** The network of one run: a single machine, all of whose addresses are loopback. */
export class Network {
  /** By port, or by the path of a Unix socket. A port stays here after its last listener has closed. */
  readonly listeners = new Map<number | string, Listener[]>();
  /** Those at which a connection found nobody. */
  readonly missed = new Set<number | string>();
  bytesBuffered = 0;
  sockets = 0;
  cuts = 0;
  private nextPort = FIRST_FREE_PORT;

  /** Whoever would take a connection. */
  listenerAt(key: number | string, address: string): Listener | undefined {
    // `localhost` stands for both families, which Node tries in turn.
    const listener = this.listenersAt(key).find((each) => each.serves(address) || each.serves('::1'));
    if (listener === undefined) this.missed.add(key);
    return listener;
  }

  listenersAt(key: number | string): Listener[] {
    return [...(this.listeners.get(key) ?? [])];
  }

  setListeners(key: number | string, listeners: Listener[]): void {
    this.listeners.set(key, listeners);
  }

  freePort(): number {
    while (this.listeners.has(this.nextPort)) this.nextPort++;
    return this.nextPort++;
  }
}

export const networkOf = sharedState('network', () => new Network());

/** A port or a path that the test tried to reach, and at which it never started a server. */
export function strangerOf(run: Run): number | string | undefined {
  const network = networkOf.existing(run);
  return network && [...network.missed].find((port) => !network.listeners.has(port));
}
