// Some errors are the test's own only if it meant to get them. If one ends a run, it shows that the test
// needs something that is not in the run.
import type { Run } from '../engine/index.ts';
import { codeOf } from '../protocol/error.ts';
import { describeStranger, mayHaveMissedDomain, outlivedCollection, PROJECT_FOLDER, strangerOf } from '../sim/index.ts';
import { causesOf } from './thrown.ts';
import { NoSerialOrder } from './twice/no-serial-order.ts';

/** Errors lose their identity between threads, and libraries wrap them, so this one is known by its words. */
const UNBUNDLED = /Cannot find module '.*'\. Its name is made at run time.*/;

/** The same for a module that Heddle cannot load. */
const UNLOADABLE = /^.*( is a native addon, which Heddle|\. Fix the source, then run Heddle again\.).*/m;

/** Postgres, PgBouncer, CockroachDB, MySQL, SQL Server, Redis, Memcached, MongoDB, RabbitMQ, Kafka and Elasticsearch. */
const DATABASE_PORTS = [5432, 6432, 26_257, 3306, 1433, 6379, 11_211, 27_017, 5672, 9092, 9200];
const NO_CONNECTION = /ECONNREFUSED|connect|reach|retries/i;

const unbundledOf = (): Set<string> => new Set();

/** Notes that the code asked for a module which the bundle lacks. Gives the words that its error must end with. */
export function noteUnbundledModule(run: Run | null, specifier: string): string {
  const name = specifier.replace(/^file:\/\//, '').replace(`${PROJECT_FOLDER}/`, '');
  run?.local(unbundledOf).add(name);
  return `Its name is made at run time, so Heddle has not bundled it. Add it with --module ${name}`;
}

/** Why the failure of this run says nothing about the test, if it does not. */
export function unmetNeedOf(run: Run, isNatural: boolean): string | undefined {
  const causes = causesOf(run.ending?.error);
  const messages = causes.map(({ message }) => message).join('\n');
  const [missing] = UNBUNDLED.exec(messages) ?? UNLOADABLE.exec(messages) ?? [];
  if (missing) return missing;
  if (outlivedCollection(run))
    return 'The test fails after gc() has left an object that it holds weakly. Heddle may have kept that itself, so it cannot judge this. Leave tests of leaks to their runner.';
  if (run.ending?.error instanceof NoSerialOrder) return undefined;
  if (mayHaveMissedDomain(run))
    return 'The test fails with an error that its domain might have caught, and Heddle does not control node:domain. Catch the error where it arises.';
  if (run.limits.postgres && messages.includes('does not support SSL'))
    return "The test asks the database for TLS, which Heddle does not control. Turn it off in the test's settings.";
  const stranger = strangerOf(run);
  if (stranger === undefined) return undefined;
  // Code often turns a refused connection into another error. In another order, a client may just be ahead of its server.
  const lacksDatabase =
    DATABASE_PORTS.includes(stranger as number) && NO_CONNECTION.test(messages + causes.map(codeOf).join());
  return isNatural || lacksDatabase ? describeStranger(stranger) : undefined;
}

/** What the run lacked that a flag can add. It may be why the test fails on the natural schedule. */
export function hintFor(run: Run): string {
  const name = [...(run.existing(unbundledOf) ?? [])].at(-1);
  return name ? ` The code asked for a module that is not in the bundle; if it needs that, add --module ${name}` : '';
}
