import type { Run } from '../../engine/index.ts';
import type { Listener } from './listener.ts';

const FIRST_FREE_PORT = 40_000;

/** The network of one run: a single machine, all of whose addresses are loopback. */
export class Network {
  /** By port, or by the path of a Unix socket. A port stays here after its last listener has closed. */
  readonly listeners = new Map<number | string, Set<Listener>>();
  /** Those at which a connection found nobody. */
  readonly missed = new Set<number | string>();
  bytesBuffered = 0;
  sockets = 0;
  cuts = 0;
  private nextPort = FIRST_FREE_PORT;

  freePort(): number {
    while (this.listeners.has(this.nextPort)) this.nextPort++;
    return this.nextPort++;
  }
}

const createNetwork = (): Network => new Network();

export function networkOf(run: Run): Network {
  return run.local(createNetwork);
}

/** A port or a path that the test tried to reach, and at which it never started a server. */
export function strangerOf(run: Run): number | string | undefined {
  const network = run.existing(createNetwork);
  return network && [...network.missed].find((port) => !network.listeners.has(port));
}
