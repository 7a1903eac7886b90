import { availableParallelism } from 'node:os';
import { z } from 'zod';
import { HeddleError } from '../protocol/error.ts';

const whole = (min: number, max: number): z.ZodType<number> => {
  const message = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number(message).int(message).min(min, message).max(max, message);
};
const oneOf = <const T extends [string, ...string[]]>(...values: T) =>
  z.enum(values, `must be one of ${values.join(', ')}`);

const flag = z.stringbool('must be true or false').default(false);
const webAddress = z.url({ protocol: /^https?$/, error: 'must look like https://host/path' }).optional();

export const MAX_SLOTS = 256;

const Environment = z.object({
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'must look like postgres://user:password@host/database')
    .optional(),
  REDIS_URL: z.url({ protocol: /^rediss?$/, error: 'must look like redis://host:6379' }).optional(),
  HEDDLE_ADMIN_TOKEN: z
    .string()
    .regex(/^[!-~]{1,1000}$/, 'must be printable ASCII without spaces')
    .optional(),
  HEDDLE_HOST: z.string().default('127.0.0.1'),
  HEDDLE_PORT: whole(0, 65_535).default(7420),
  HEDDLE_WORKERS: whole(0, MAX_SLOTS).default(availableParallelism()),
  HEDDLE_MEMORY_MB: whole(64, 65_536).default(1024),
  HEDDLE_DATABASE_MEMORY_MB: whole(64, 65_536).default(1024),
  HEDDLE_DATABASE_DISK_MB: whole(64, 65_536).default(1024),
  HEDDLE_JOB_SECONDS: whole(1, 86_400).default(900),
  HEDDLE_POOL: z
    .string()
    .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'must be letters, digits, dots, dashes or underscores')
    .default('default'),
  HEDDLE_REQUIRE_SANDBOX: flag,
  HEDDLE_HEALTH_PORT: whole(1, 65_535).optional(),
  HEDDLE_PUBLIC_URL: webAddress,
  HEDDLE_FARO_URL: webAddress,
  HEDDLE_TRUSTED_PROXIES: whole(0, 10).default(0),
  HEDDLE_RATE_LIMIT: whole(1, 100_000_000).default(6000),
  HEDDLE_PRIVATE_WEBHOOKS: flag,
  HEDDLE_RETENTION_DAYS: whole(0, 36_500).default(90),
  HEDDLE_POOL_WAIT_SECONDS: whole(1, 604_800).default(3600),
  HEDDLE_QUOTA_MB: whole(1, 2 ** 30).optional(),
  HEDDLE_OIDC_ISSUER: webAddress,
  HEDDLE_OIDC_CLIENT_ID: z.string().optional(),
  HEDDLE_OIDC_CLIENT_SECRET: z.string().optional(),
  HEDDLE_OIDC_TRUST_EMAIL: flag,
  HEDDLE_ADMINS: z
    .string()
    .default('')
    .transform((list) =>
      list
        .toLowerCase()
        .split(/[\s,]+/)
        .filter(Boolean),
    ),
  HEDDLE_LOG_LEVEL: oneOf('debug', 'info', 'warn', 'error', 'silent').optional(),
});

export type Config = z.infer<typeof Environment>;

/** Reads the service's settings. A variable that is empty counts as not set. */
export function readConfig(environment: NodeJS.ProcessEnv): Config {
  const result = Environment.safeParse(Object.fromEntries(Object.entries(environment).filter(([, value]) => value)));
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new HeddleError(`The environment variable ${String(issue!.path[0])} ${issue!.message}.`);
}

export function required(config: Config, name: 'DATABASE_URL' | 'HEDDLE_ADMIN_TOKEN'): string {
  const value = config[name];
  if (value === undefined)
    throw new HeddleError(`Set the environment variable ${name}, or use "heddle serve", which needs none.`);
  return value;
}
