import { beforeAll, expect, test } from 'vitest';
import { folderWith, heddle } from '../../testing/command.ts';
import { LOST_UPDATE } from '../../testing/programs.ts';
import { startPgBouncer } from '../../testing/proxies.ts';
import { runCampaign, serve, startPostgres, upload } from '../../testing/servers.ts';
import { openDatabase } from './database.ts';

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));

test('behind PgBouncer in session mode, the service migrates, queues and runs, with its limits on time', async () => {
  const DATABASE_URL = await startPgBouncer(postgres.url, 'session');
  const service = await serve({ env: { DATABASE_URL } });
  const bundle = await upload(service, 'shop', { 'a.test.mjs': LOST_UPDATE });
  expect(await runCampaign(service, 'shop', { bundle })).toMatchObject({ state: 'finished', failureCount: 1 });
  expect(await service.process.stop()).toMatchObject({ status: 0, stderr: '' });
  const database = openDatabase(DATABASE_URL);
  expect(
    await database.$queryRaw`SELECT current_setting('statement_timeout') AS statement,
      current_setting('idle_in_transaction_session_timeout') AS idle`.finally(() => database.$disconnect()),
  ).toEqual([{ statement: '1min', idle: '10s' }]);
});

test('in transaction mode, every part says at its start which mode it needs', async () => {
  const env = { DATABASE_URL: await startPgBouncer(postgres.url, 'transaction'), HEDDLE_ADMIN_TOKEN: 'secret' };
  const commands = [['migrate'], ['dispatcher'], ['serve', '--port', '0', '--data', folderWith()]];
  expect(await Promise.all(commands.map((args) => heddle(args, { env })))).toMatchObject(
    commands.map(() => ({ status: 2, stderr: expect.stringContaining('Set "pool_mode = session"') })),
  );
});
