import type { Run } from '../../engine/index.ts';
import type { Contents } from './stored.ts';

/** The servers that a run can reach without having started them. A higher folder supplies them. */
export interface Outside {
  /** Adds the variables that point at them. */
  announce(run: Run, variables: Record<string, string | undefined>): void;
  /** The port on loopback that stands for an address, if a server does. Without a port, it is a Unix socket's path. */
  portFor(run: Run, address: string, port: number | undefined): number | undefined;
  /** Whether the code that is running is a client of one of them, whose host is then that server's whatever its name. */
  isClientAsking(run: Run): boolean;
  /** How to get a server at a port or a path, if it is a usual one. */
  remedyFor(stranger: number | string): string | undefined;
  /** Gives the server's `Outlet` for a new connection to such a port. */
  accept(run: Run, port: number): object | undefined;
  /** What each of the run's servers holds. With a seed, they draw other numbers from here on. Throws if one cannot tell. */
  contentsOf(run: Run, seed: number | undefined): Contents[];
}

export const outside: { servers?: Outside } = {};
