import type { DatabaseKind, Databases } from '../../protocol/databases.ts';

/** Where a keeper has its line to the process that runs tests. */
export const KEEPER_FD = 3;

export interface KeeperSettings {
  /** These start at once, for runs that begin at `startMs`. Any other starts when a run asks for it. */
  kinds: DatabaseKind[];
  startMs: number;
  preparation: Databases['preparation'];
  /** The real time that one request may take. */
  timeoutMs: number;
}
