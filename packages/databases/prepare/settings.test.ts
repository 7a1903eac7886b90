import { expect, test } from 'vitest';
import { folderWith } from '../../../testing/command.ts';
import { findAddresses } from './settings.ts';

test("the addresses in a project's settings are found, and another host of a file of variables is not shared", async () => {
  const root = folderWith({
    '.env': '\uFEFFAPP_DB=postgres://app:p%40ss@db.example.com:7001/shop\r  \rREDIS_PORT=7002\rPORT=3000',
    'knexfile.js':
      "module.exports = { connection: { host: 'db', port: process.env.DB_PORT ?? 7003, database: 'shop' } };",
    'config/test.json':
      '{ "http": { "port": 3001 }, "redis": { "port": 7004 }, "mysql": { "port": 3307, "database": "a" } }',
    'test/docker-compose.yml': "ports: ['7005:5432', '8080:80']",
    'config.test.js': "connect('postgres://localhost:7006')",
  });
  const { all, shareable } = await findAddresses(root, ['postgres', 'redis']);
  const named = (addresses) => addresses.map(({ kind, host, port }) => `${port} ${kind} ${host}`).sort();
  const open = ['7002 redis localhost', '7003 postgres db', '7004 redis localhost', '7005 postgres localhost'];
  expect([named(all), named(shareable)]).toEqual([['7001 postgres db.example.com', ...open], open]);
});
