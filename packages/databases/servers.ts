import type { DatabaseKind } from '../protocol/databases.ts';
import type { Server } from './gateway/server.ts';
import { findPostgres } from './postgres/programs.ts';
import type { Program } from './programs/find.ts';
import { findRedis } from './redis/programs.ts';

interface Maker {
  /** Throws how to install the server, if this machine has none. */
  find(): Program;
  start(program: Program): Promise<Server>;
}

export const SERVERS: Record<DatabaseKind, Maker> = {
  postgres: {
    find: findPostgres,
    start: async (program) => (await import('./postgres/server.ts')).PostgresServer.start(program),
  },
  redis: {
    find: findRedis,
    start: async (program) => (await import('./redis/server.ts')).RedisServer.start(program),
  },
};
