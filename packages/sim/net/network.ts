import { hasFirstRules, type Run } from '../../engine/index.ts';
import { outside } from '../core/outside.ts';
import { markable, markEntries } from '../core/set-up.ts';
import type { Endpoint } from './endpoint.ts';
import type { DatagramHandle } from './datagram-handle.ts';
import type { Listener } from './listener.ts';
import { sharedState } from '../core/cross-thread-state.ts';

const FIRST_FREE_PORT = 40_000;
/** Linux hands out ports from this range. */
const [LOWEST_FREE_PORT, HIGHEST_FREE_PORT] = [32_768, 60_999];
const MAX_ATTEMPTS = 500;

export class OutsideListener {
  readonly local = undefined;

  constructor(
    private readonly run: Run,
    private readonly port: number,
  ) {}

  admit(): Endpoint {
    return outside.servers!.accept(this.run, this.port) as Endpoint;
  }
}

/** The network of one run: a single machine, all of whose addresses are loopback. */
export class Network {
  /** By port, or by the path of a Unix socket. A port stays here after its last listener has closed. */
  readonly listeners = new Map<number | string, Listener[]>();
  /** How often a connection has found nobody at each. */
  readonly missed = new Map<number | string, number>();
  /** The same for UDP. */
  private readonly receivers = new Map<number, DatagramHandle[]>();
  /** The port of each group of listeners that share one. */
  private readonly groups = new Map<string, number | string>();
  bytesBuffered = 0;
  sockets = 0;
  cuts = 0;
  private nextPort = FIRST_FREE_PORT;

  constructor(private readonly run: Run) {}

  /** The port of the server outside the run that stands for an address, if one does. A server of the test's own goes first. */
  outsidePortFor(address: string, port: number | undefined): number | undefined {
    return this.listeners.has(port ?? address) ? undefined : outside.servers?.portFor(this.run, address, port);
  }

  /** Whoever would take a connection. */
  listenerAt(key: number | string, address: string): Pick<Listener, 'admit' | 'local'> | undefined {
    if (typeof key === 'number' && this.outsidePortFor(address, key) === key) return new OutsideListener(this.run, key);
    // `localhost` stands for both families, which Node tries in turn.
    const listener = this.listenersAt(key).find((each) => each.serves(address) || each.serves('::1'));
    if (listener === undefined) this.missed.set(key, (this.missed.get(key) ?? 0) + 1);
    return listener?.group === undefined ? listener : this.nextOfGroup(key, listener.group);
  }

  /** The workers of a cluster take turns. Of processes that have been sent a server, any may be first. */
  nextOfGroup(key: number | string, group: string): Listener | undefined {
    const all = this.listenersAt(key);
    const members = all.filter((each) => each.group === group);
    const next = members[group.startsWith('cluster') ? 0 : this.run.choose(members.length)];
    if (next !== undefined) this.setListeners(key, [...all.filter((each) => each !== next), next]);
    return next;
  }

  /** The port for a listener that asks for any. */
  portFor(group: string | undefined): number {
    const shared = group === undefined ? undefined : this.groups.get(group);
    const isOpen = shared !== undefined && this.listenersAt(shared).some((each) => each.group === group);
    const port = isOpen ? (shared as number) : this.freePort(this.listeners);
    if (group !== undefined) this.groups.set(group, port);
    return port;
  }

  receiversAt(port: number): DatagramHandle[] {
    return [...(this.receivers.get(port) ?? [])];
  }

  setReceivers(port: number, receivers: DatagramHandle[]): void {
    this.receivers.set(port, receivers);
  }

  portForDatagrams(): number {
    return this.freePort(this.receivers);
  }

  /** Whether a client tries without end to reach a server that the test has never started. */
  isHopeless(key: number | string): boolean {
    return (this.missed.get(key) ?? 0) >= MAX_ATTEMPTS && !this.listeners.has(key);
  }

  listenersAt(key: number | string): Listener[] {
    return [...(this.listeners.get(key) ?? [])];
  }

  setListeners(key: number | string, listeners: Listener[]): void {
    this.listeners.set(key, listeners);
  }

  /** A server or a connection that a test leaves open stays so, since its code still holds it. */
  mark(): () => void {
    const { listeners, cuts, nextPort } = this;
    const [known, restoreMissed] = [new Set(listeners.keys()), markEntries(this.missed)];
    return () => {
      for (const [key, open] of listeners) if (open.length === 0 && !known.has(key)) listeners.delete(key);
      for (const [port, open] of this.receivers) if (open.length === 0) this.receivers.delete(port);
      restoreMissed();
      this.cuts = cuts;
      this.nextPort = nextPort;
    };
  }

  unusedPort(): number {
    while (this.listeners.has(this.nextPort) || this.receivers.has(this.nextPort)) this.nextPort++;
    return this.nextPort++;
  }

  /** Naturally a new one, but the system may as well hand out one that has been freed. */
  private freePort(taken: Map<number | string, unknown[]>): number {
    if (hasFirstRules(this.run.limits)) return this.unusedPort();
    const freed: number[] = [];
    for (const [port, open] of taken)
      if (open.length === 0 && Number(port) >= LOWEST_FREE_PORT && Number(port) <= HIGHEST_FREE_PORT)
        freed.push(Number(port));
    const port = freed[this.run.choose(freed.length + 1, true) - 1];
    if (port !== undefined) this.run.observer?.chose(`the freed port ${port} is handed out again`);
    return port ?? this.unusedPort();
  }
}

export const networkOf = sharedState('network', (run) => markable(run, new Network(run), (network) => network.mark()));

/** A port or a path that the test tried to reach, and at which it never started a server. */
export function strangerOf(run: Run): number | string | undefined {
  const network = networkOf.existing(run);
  return network && [...network.missed.keys()].find((port) => !network.listeners.has(port));
}

export function describeStranger(stranger: number | string): string {
  return (
    `connect() reaches for ${typeof stranger === 'number' ? 'port ' : ''}${stranger}, where the test has started no server. ` +
    `Heddle does not control real servers, also on this machine, and sent nothing. ${outside.servers?.remedyFor(stranger) ?? 'Start one inside the test, or use a fake.'}`
  );
}
