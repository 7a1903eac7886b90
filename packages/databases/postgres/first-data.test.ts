import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { folderWith } from '../../../testing/command.ts';
import { folderOf } from '../programs/find.ts';
import { INITDB_WITH_ICU } from './cluster.ts';
import { FirstData } from './first-data.ts';
import { findPostgres } from './programs.ts';
import { PostgresServer } from './server.ts';

const program = findPostgres();

/** Each run of initdb draws another. */
async function identifierOfNewServer() {
  const server = await PostgresServer.start(program);
  const { rows } = await server.overseer.query('select system_identifier from pg_control_system()');
  await server.stop();
  return rows[0].system_identifier;
}

test('a server starts from what initdb made for the last, unless that is damaged, old or of no use', async () => {
  const cache = folderWith({ 'other.json': '{}' });
  vi.stubEnv('HEDDLE_CACHE', cache);
  const seen = [await identifierOfNewServer()];
  const names = readdirSync(cache);
  const kept = join(cache, names[0]);
  expect(names).toEqual([expect.stringMatching(/\.initdb$/), 'other.json']);

  const spoilers = [
    () => {},
    () => writeFileSync(kept, readFileSync(kept).fill(1, 1_000_000, 1_000_008)),
    () => names.forEach((name) => utimesSync(join(cache, name), 0, 0)),
    () => new FirstData(folderOf(program), INITDB_WITH_ICU).keep(folderWith({ PG_VERSION: '9' })),
    () => {},
    () => vi.stubEnv('HEDDLE_CACHE', '/dev/null'),
  ];
  for (const spoil of spoilers) {
    spoil();
    seen.push(await identifierOfNewServer());
  }
  expect(seen.map((identifier) => seen.indexOf(identifier))).toEqual([0, 0, 2, 3, 4, 4, 6]);
  expect(readdirSync(cache)).toEqual(names);
});
