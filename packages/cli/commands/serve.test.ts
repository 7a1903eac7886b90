import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { folderWith, heddle, heddleJson } from '../../../testing/command.ts';
import { POSTGRES_VERSIONS, preferring } from '../../../testing/databases.ts';
import { findingsOf, IMPORTS, LOST_UPDATE, RARE } from '../../../testing/programs.ts';
import { campaignWhen, freePort, serve, startCluster } from '../../../testing/servers.ts';

const cwd = folderWith({
  'rare.test.mjs': RARE,
  'bank.test.mjs': LOST_UPDATE,
  'empty.test.mjs': '',
  'child.test.mjs': `${IMPORTS}import { execSync } from 'node:child_process'; test('child', () => execSync('true'));`,
});

async function inParts() {
  const cluster = await startCluster({ HEDDLE_WORKERS: '2' });
  await Promise.all(['api', 'dispatcher', 'dispatcher', 'worker'].map((name) => cluster.startPart(name)));
  return cluster;
}

describe.each([
  ['a Postgres of its own', () => serve()],
  ['Postgres and Redis, in parts', inParts],
])('on %s', (_name, begin) => {
  let service;
  beforeAll(async () => void (service = await begin()));
  const submit = (...args) => heddleJson(['submit', ...args, '--project', 'shop'], { cwd, env: service.env });

  test.each([[[]], [['--keep-going', '--runs', '5000', '--seed', '300']]])(
    'submit finds what run finds, with %j',
    async (flags) => {
      const [local, remote] = [
        await heddleJson(['run', 'rare.test.mjs', ...flags], { cwd }),
        await submit('rare.test.mjs', ...flags),
      ];
      expect(remote).toMatchObject({ status: 1, campaign: { url: `${service.url}/campaigns/${remote.campaign.id}` } });
      expect(findingsOf(remote.tests)).toEqual(findingsOf(local.tests));
    },
  );

  test('the status says whether the job was done', async () => {
    expect((await submit('rare.test.mjs', '--grep', 'sound', '--time', '1s')).status).toBe(0);
    expect(await submit('child.test.mjs')).toMatchObject({
      status: 2,
      tests: [{ refused: expect.stringContaining('starts the program true') }],
    });
    await expect(submit('empty.test.mjs')).rejects.toThrow(/ended with 2: heddle: There are no tests/);
  });

  test('a cancelled campaign ends', async () => {
    const { campaign } = await submit('rare.test.mjs', '--grep', 'sound', '--time', '1h', '--no-wait');
    expect(await service.client.call('cancelCampaign', { params: campaign })).toMatchObject({ state: 'cancelled' });
  });
});

test('serve is alone on its folder, finishes its campaign after kill -9, and leaves no Postgres behind', async () => {
  const first = await serve();
  const { campaign } = await heddleJson(['submit', 'bank.test.mjs', '--project', 'bank'], { cwd, env: first.env });
  const refusal = async (...flags) =>
    Object.values((({ status, stderr }) => ({ status, stderr }))(await heddle(['serve', ...flags])));
  expect(await refusal('--data', first.data, '--port', '0')).toEqual([
    2,
    expect.stringContaining('Another "heddle serve"'),
  ]);
  expect(await refusal('--data', folderWith(), '--port', new URL(first.url).port)).toEqual([
    2,
    expect.stringContaining('is in use'),
  ]);
  const postgres = parseInt(readFileSync(join(first.data, 'postgres/data/postmaster.pid'), 'utf8'));
  const long = await heddleJson(
    ['submit', 'rare.test.mjs', '--grep', 'sound', '--runs', '80000', '--project', 'bank', '--no-wait'],
    { cwd, env: first.env },
  );
  expect((await campaignWhen(first, long.campaign, ({ runs }) => runs > 0)).state).toBe('running');
  await first.process.stop('SIGKILL');
  const second = await serve({ data: first.data });
  expect(await campaignWhen(second, long.campaign)).toMatchObject({ state: 'finished', runs: 80_000 });
  expect(second.token).toBe(first.token);
  expect((await second.client.call('getCampaign', { params: campaign })).tests[0].failures).toHaveLength(1);
  expect((await second.process.stop('SIGINT')).status).toBe(0);
  await expect.poll(() => isRunning(postgres), { timeout: 10_000 }).toBe(false);
});

function isRunning(pid) {
  try {
    return (
      process.kill(pid, 0) &&
      !/\) Z /.test(process.platform === 'linux' ? readFileSync(`/proc/${pid}/stat`, 'utf8') : '')
    );
  } catch {
    return false;
  }
}

test('a server out of reach gives one message and status 2', async () => {
  const flags = ['--project', 'shop', '--token', 'secret', '--server', `http://127.0.0.1:${await freePort()}`];
  expect(await heddle(['submit', 'bank.test.mjs', ...flags], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^heddle: Cannot reach the server at .*ECONNREFUSED.*\n$/),
  });
});

test('a new data folder gets the installed Postgres, and one of the embedded Postgres still opens', async () => {
  const [installed, embedded] = [POSTGRES_VERSIONS[0], POSTGRES_VERSIONS.at(-1)];
  const majorIn = ({ data }) => parseInt(readFileSync(join(data, 'postgres/data/PG_VERSION'), 'utf8'));
  expect(installed.path).not.toContain('node_modules');
  expect(majorIn(await serve())).toBe(installed.major);
  const old = await serve({ env: preferring(embedded) });
  await old.client.call('createProject', { body: { name: 'kept' } });
  await old.process.stop();
  const { items } = await (await serve({ data: old.data })).client.call('listProjects', {});
  expect([majorIn(old), items]).toMatchObject([embedded.major, [{ name: 'kept' }]]);
});
