import type { DatabaseKind } from '../protocol/databases.ts';
import type { Wire } from './gateway/wire.ts';
import { POSTGRES } from './postgres/wire.ts';
import { REDIS } from './redis/wire.ts';

export const WIRES: Record<DatabaseKind, Wire> = { postgres: POSTGRES, redis: REDIS };
