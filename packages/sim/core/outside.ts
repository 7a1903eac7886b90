import type { Run } from '../../engine/index.ts';

/** The servers that a run can reach without having started them. A higher folder supplies them. */
export interface Outside {
  /** Adds the variables that point at them. */
  announce(run: Run, variables: Record<string, string | undefined>): void;
  /** The port on loopback that stands for an address, if a server does. Without a port, it is a Unix socket's path. */
  portFor(run: Run, address: string, port: number | undefined): number | undefined;
  /** Gives the server's `Outlet` for a new connection to such a port. */
  accept(run: Run, port: number): object | undefined;
}

export const outside: { servers?: Outside } = {};
