import { randomUUID } from 'node:crypto';
import { createPostgresBackend, DEFAULT_SCHEMA, type Job, Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import pg from 'pg';
import type { Logger } from 'pino';
import { codeOf, HeddleError, messageOf } from '../protocol/error.ts';
import { CONNECT_TIMEOUT_MS, poolConfigOf } from './database.ts';

const PREFIX = 'heddle';

/** A job whose worker has died goes to another within the sum of these. */
const LOCK_MS = 6000;
const STALLED_CHECK_MS = 2000;

export interface QueueAddress {
  databaseUrl: string;
  /** Without it, the queue lives in Postgres. */
  redisUrl: string | undefined;
}

/** The id of a row of `Job`. Lower priorities go first. */
export interface QueuedJob {
  id: string;
  queue: string;
  priority: number;
}

export interface Producer {
  /** Adding a job that is still in the queue does nothing. */
  add(jobs: QueuedJob[]): Promise<void>;
  close(): Promise<void>;
}

/** A producer fails fast while Redis is away, since it will try again; BullMQ wants a consumer to wait. */
async function connectRedis(url: string, role: 'producer' | 'consumer', log: Logger): Promise<Redis> {
  const patience =
    role === 'consumer'
      ? { maxRetriesPerRequest: null }
      : { enableOfflineQueue: false, commandTimeout: CONNECT_TIMEOUT_MS };
  const redis = new Redis(url, { ...patience, lazyConnect: true, connectTimeout: CONNECT_TIMEOUT_MS });
  let cause: unknown;
  redis.on('error', (error) => log.debug({ err: (cause = error) }, 'Redis is out of reach'));
  try {
    await redis.connect();
    return redis;
  } catch (error) {
    redis.disconnect();
    const reason = codeOf(cause) ?? messageOf(cause ?? error);
    throw new HeddleError(`Cannot use Redis at ${new URL(url).host} (${reason}). Check that it runs, and REDIS_URL.`);
  }
}

/** BullMQ's own pool would name its schema in a start-up parameter. */
function openPool(url: string, max: number): pg.Pool {
  return new pg.Pool({ ...poolConfigOf(url, max, { search_path: DEFAULT_SCHEMA }), keepAlive: true }).on(
    'error',
    () => {},
  );
}

export interface QueueIdentity {
  /** Where the queue is, for people to read. */
  name: string;
  /** Equal for all who share the queue, by whatever address. A Redis that is flushed gets a new one. */
  read(): Promise<string>;
  close(): void;
}

export async function identifyQueue({ redisUrl }: QueueAddress, log: Logger): Promise<QueueIdentity> {
  if (redisUrl === undefined) return { name: 'Postgres', read: () => Promise.resolve('postgres'), close() {} };
  const redis = await connectRedis(redisUrl, 'producer', log);
  const { host, pathname } = new URL(redisUrl);
  const key = `${PREFIX}:identity`;
  return {
    name: `Redis at ${host}${pathname}`,
    read: async () => (await redis.setnx(key, randomUUID()), String(await redis.get(key))),
    close: () => redis.disconnect(),
  };
}

export async function openProducer({ databaseUrl, redisUrl }: QueueAddress, log: Logger): Promise<Producer> {
  const redis = redisUrl === undefined ? undefined : await connectRedis(redisUrl, 'producer', log);
  const pool = openPool(databaseUrl, 2);
  const queues = new Map<string, Pick<Queue, 'addBulk' | 'close'>>();
  function open(name: string): Pick<Queue, 'addBulk' | 'close'> {
    const queue = redis
      ? new Queue(name, { connection: redis, prefix: PREFIX })
      : new Queue(name, { connection: pool }, createPostgresBackend);
    queue.on('error', (error) => log.warn({ err: error }, 'The queue is out of reach'));
    queues.set(name, queue as Queue);
    return queue as Queue;
  }
  return {
    async add(jobs) {
      // A job leaves the queue however it ends, which frees its id for the dispatcher to add it again.
      const leave = { removeOnComplete: true, removeOnFail: true };
      for (const name of new Set(jobs.map(({ queue }) => queue))) {
        const queue = queues.get(name) ?? open(name);
        const own = jobs.filter((job) => job.queue === name);
        try {
          await queue.addBulk(
            own.map(({ id, priority }) => ({ name: 'job', data: {}, opts: { jobId: id, priority, ...leave } })),
          );
        } catch (error) {
          // A queue whose first connection failed keeps that error for good.
          queues.delete(name);
          queue.close().catch(() => {});
          throw error;
        }
      }
    },
    async close() {
      await Promise.all([...queues.values()].map((queue) => queue.close()));
      redis?.disconnect();
      await pool.end();
    },
  };
}

/** Takes jobs, `slots` at a time, until what it gives is called. */
export async function consume(
  { databaseUrl, redisUrl }: QueueAddress,
  queue: string,
  slots: number,
  perform: (id: string) => Promise<void>,
  log: Logger,
): Promise<() => Promise<void>> {
  const redis = redisUrl === undefined ? undefined : await connectRedis(redisUrl, 'consumer', log);
  const options = { concurrency: slots, lockDuration: LOCK_MS, stalledInterval: STALLED_CHECK_MS, runRetryDelay: 1000 };
  const process = (job: Job): Promise<void> => perform(job.id!);
  // One of its connections only listens.
  const pool = openPool(databaseUrl, 5);
  const worker = redis
    ? new Worker(queue, process, { ...options, connection: redis, prefix: PREFIX })
    : new Worker(queue, process, { ...options, connection: pool }, createPostgresBackend);
  worker.on('error', (error) => log.warn({ err: error }, 'The queue is out of reach'));
  await worker.waitUntilReady();
  return async () => {
    await worker.close(redis !== undefined && redis.status !== 'ready');
    redis?.disconnect();
    await pool.end();
  };
}
