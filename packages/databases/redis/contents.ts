// All keys of the server, to compare what two runs have left.
import { MAX_STORED_ITEMS } from '../../protocol/limits.ts';
import type { Stored } from '../../sim/index.ts';
import { tooMuchStored } from '../gateway/server.ts';
import type { Connection } from './connection.ts';
import { FAR_MS } from './prelude.ts';
import { commandOf, type Value } from './resp.ts';

/** Of a queue's keys only the jobs count. The rest says how its workers took their turns. */
const OF_QUEUE = /^\{?(bull|bq)\}?:/;

const texts = (value: Value): string[] => (value as Value[]).map(String);

function fieldsOf(value: Value): Record<string, string> {
  const words = texts(value);
  return Object.fromEntries(words.flatMap((word, place) => (place % 2 === 0 ? [[word, words[place + 1]!]] : [])));
}

/** For each type: the command that reads it, what follows the key, and what its reply stands for. */
const READERS: Record<string, [string, (string | number)[], (value: Value) => unknown]> = {
  string: ['GET', [], String],
  hash: ['HGETALL', [], fieldsOf],
  list: ['LRANGE', [0, -1], texts],
  set: ['SMEMBERS', [], texts],
  zset: ['ZRANGE', [0, -1, 'WITHSCORES'], fieldsOf],
  stream: ['XRANGE', ['-', '+'], (entries) => (entries as Value[][]).map(([, fields]) => fieldsOf(fields!))],
};

/** Those that are due are left out, though the server may still hold them. */
export async function keysIn(overseer: Connection, nowMs: number): Promise<Stored[]> {
  const items: Stored[] = [];
  for (const [, db] of String(await overseer.call<Buffer>('INFO', 'keyspace')).matchAll(/db(\d+):/g)) {
    const [, keys] = (await overseer.all([commandOf('SELECT', db!), commandOf('KEYS', '*')])) as [unknown, Buffer[]];
    if (items.length + keys.length > MAX_STORED_ITEMS) throw tooMuchStored('keys');
    const facts = await overseer.all(keys.flatMap((key) => [commandOf('TYPE', key), commandOf('PEXPIRETIME', key)]));
    const live = keys.flatMap((key, place) => {
      const [type, deadlineMs] = [String(facts[2 * place]), (facts[2 * place + 1] as number) - FAR_MS];
      return Object.hasOwn(READERS, type) && !(deadlineMs > 0 && deadlineMs < nowMs) ? { key, type } : [];
    });
    const values = await overseer.all(
      live.map(({ key, type }) => commandOf(READERS[type]![0], key, ...READERS[type]![1])),
    );
    for (const [place, { key, type }] of live.entries()) {
      const [name, value] = [String(key), READERS[type]![2](values[place]!)];
      const { name: job, data } = Object(value) as Record<string, unknown>;
      if (!OF_QUEUE.test(name)) items.push({ store: 'key', name, type, text: JSON.stringify(value) });
      else if (data !== undefined) items.push({ store: 'key', name, type, text: JSON.stringify({ name: job, data }) });
    }
  }
  return items;
}
