import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Config } from './config.ts';
import type { Database } from './database.ts';
import type { QueueAddress } from './queue.ts';

/** What each part of the service is started with. */
export interface Context extends QueueAddress {
  config: Config;
  database: Database;
  log: Logger;
  metrics: Registry;
  /** A part that cannot do its work says why here, and the process is not ready meanwhile. */
  trouble: { reason?: string | undefined };
}

/** A part of the service that is running. */
export interface Part {
  stop(): Promise<void>;
}
