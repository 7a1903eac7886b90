// Writes the code that measures, on real servers and files, what the two outcomes differ in.
import { posix } from 'node:path';
import { PROJECT_FOLDER } from '../../../sim/index.ts';
import type { Measure } from '../difference.ts';
import { ANSWERS } from '../outcome.ts';
import { ANY, isInLines } from '../shapes.ts';

/** What the file around the checks has to offer. */
export interface Surroundings {
  /** Has the file import a module, and gives its name there. */
  use(name: string, specifier: string): string;
  hasPackage(name: string): boolean;
  /** The file's own way to name a path that has a generated folder. */
  pathTo(path: string): string | undefined;
  /** The expression that makes a later read. */
  readOf(label: string): string | undefined;
}

export interface Check {
  /** Lines that go before the first measurement, and after the last. */
  opening: string[];
  closing: string[];
  /** An expression that gives the amount. It is `isTold` if it has a value only once the requests are answered. */
  amount: string;
  isTold: boolean;
  expected: number;
}

export const quoted = (text: string): string =>
  /['\\\p{C}\u2028\u2029]/u.test(text) ? JSON.stringify(text) : `'${text}'`;

const VALUES_AT = `const valuesAt = (values, ...path) => {
  const parsed = values.map((value) => (typeof value === 'string' && /^[[{]/.test(value) ? JSON.parse(value) : value));
  if (path.length === 0) return parsed.filter((value) => value !== undefined);
  const inner = parsed.flatMap((value) => (path[0] === '*' ? Object.values(value ?? {}) : [value?.[path[0]]]));
  return valuesAt(inner, ...path.slice(1));
};`;
const BODY_OF = `const bodyOf = (answer) =>
  typeof answer.text === 'function' ? answer.text() : (answer.text ?? answer.data ?? answer.body?.text?.() ?? answer.body);`;

const REDIS_READS: Record<string, (call: (...words: string[]) => string, key: string) => string> = {
  string: (call, key) => `[await ${call("'GET'", key)}].filter((value) => value !== null)`,
  list: (call, key) => `[await ${call("'LRANGE'", key, "'0'", "'-1'")}]`,
  set: (call, key) => `[await ${call("'SMEMBERS'", key)}]`,
  hash: (call, key) => `[fieldsOf(await ${call("'HGETALL'", key)})]`,
  zset: (call, key) => `[fieldsOf(await ${call("'ZRANGE'", key, "'0'", "'-1'", "'WITHSCORES'")})]`,
  stream: (call, key) => `[(await ${call("'XRANGE'", key, "'-'", "'+'")}).map((entry) => fieldsOf(entry[1]))]`,
};
const FIELDS_OF = `const fieldsOf = (reply) =>
  Array.isArray(reply) ? Object.fromEntries(reply.flat().flatMap((word, at, all) => (at % 2 ? [] : [[word, all[at + 1]]]))) : reply;`;

/** An expression that gives a list of the rows, keys, files or bodies. */
type Source = Pick<Check, 'opening' | 'closing'> & { items: string };

function rowsOf({ name }: Measure, around: Surroundings): Source {
  const query = quoted(`select to_json(t.*) as row from ${name} t`);
  if (!around.hasPackage('pg') && around.hasPackage('postgres')) {
    const opening = [`const store = ${around.use('connectToPostgres', 'postgres')}(process.env.DATABASE_URL);`];
    return { opening, closing: ['await store.end();'], items: `(await store.unsafe(${query})).map(({ row }) => row)` };
  }
  return {
    opening: [
      `const store = new ${around.use('postgresDriver', 'pg')}.Pool({ connectionString: process.env.DATABASE_URL });`,
    ],
    closing: ['await store.end();'],
    items: `(await store.query(${query})).rows.map(({ row }) => row)`,
  };
}

function keysOf({ name, item, kind }: Measure, around: Surroundings): Source {
  const isIoredis = around.hasPackage('ioredis') || !around.hasPackage('redis');
  const client = isIoredis
    ? `new ${around.use('RedisClient', 'ioredis')}(process.env.REDIS_URL)`
    : `await ${around.use('redisDriver', 'redis')}.createClient({ url: process.env.REDIS_URL }).connect()`;
  const call = (...words: string[]): string =>
    isIoredis ? `store.call(${words.join(', ')})` : `store.sendCommand([${words.join(', ')}])`;
  const read = REDIS_READS[item.type!]!;
  const keys = `await ${call("'KEYS'", quoted(name.replace(/[[\]?\\]/g, '\\$&').replaceAll('#', ANY)))}`;
  const all =
    name === item.name
      ? read(call, quoted(name))
      : `(await Promise.all((${keys}).map(async (key) => ${read(call, 'key')}))).flat()`;
  const items = kind === 'items' ? `(${keys})` : all;
  return {
    opening: [`const store = ${client};`, ...(items.includes('fieldsOf') ? [FIELDS_OF] : [])],
    closing: ['await store.quit();'],
    items,
  };
}

function filesOf({ name, item, kind }: Measure, around: Surroundings): Source | undefined {
  const isNamed = posix.basename(name) === posix.basename(item.name) && kind !== 'items';
  const path = isNamed ? item.name : posix.dirname(item.name);
  const isOwn = path.startsWith(`${PROJECT_FOLDER}/`);
  const place = around.pathTo(path) ?? (isOwn ? quoted(posix.relative(PROJECT_FOLDER, path)) : undefined);
  if (place === undefined) return undefined;
  const fs = around.use('nodeFs', 'node:fs');
  const found = `[${place}].filter((path) => ${fs}.existsSync(path))`;
  const paths = isNamed
    ? found
    : `${found}.flatMap((folder) => ${fs}.readdirSync(folder).map((name) => \`\${folder}/\${name}\`))`;
  const contents = `${fs}.readFileSync(path, 'utf8')${isInLines(item) ? ".split('\\n').filter(Boolean)" : ''}`;
  return { opening: [], closing: [], items: kind === 'items' ? paths : `${paths}.map((path) => ${contents})` };
}

function bodiesOf({ name }: Measure, around: Surroundings): Source | undefined {
  const read = name === ANSWERS ? undefined : around.readOf(name);
  if (name !== ANSWERS && read === undefined) return undefined;
  const items = read ? `[await bodyOf(await ${read})]` : 'await Promise.all(answers.map(bodyOf))';
  return { opening: [BODY_OF], closing: [], items };
}

function amountOf({ kind, path, value }: Measure, items: string): string {
  const values = `valuesAt(${[items, ...path.map((field) => quoted(field.includes('#') ? ANY : field))].join(', ')})`;
  if (kind === 'items') return `${items}.length`;
  if (kind === 'values') return `${values}.length`;
  if (kind === 'sum') return `${values}.reduce((sum, value) => sum + Number(value), 0)`;
  if (kind === 'matches') return `${values}.filter((value) => value === ${value}).length`;
  return `${values}.filter((value, at, all) => all.indexOf(value) < at).length`;
}

/** Undefined if the file has no way to get at what the measure is about. */
export function checkOf(measure: Measure, around: Surroundings): Check | undefined {
  const source = { table: rowsOf, key: keysOf, file: filesOf, answer: bodiesOf }[measure.item.store](measure, around);
  return (
    source && {
      opening: [...(measure.kind === 'items' ? [] : [VALUES_AT]), ...source.opening],
      closing: source.closing,
      amount: amountOf(measure, source.items),
      isTold: measure.item.store === 'answer',
      expected: measure.inTurn,
    }
  );
}
