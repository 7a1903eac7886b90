// Campaigns that have to wait: for the queue, for a pool, or for a part that has stopped.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { beforeAll, expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, until } from '../../testing/command.ts';
import { IMPORTS, LOST_UPDATE } from '../../testing/programs.ts';
import { campaignWhen, freePort, query, runCampaign, startCluster, upload } from '../../testing/servers.ts';

const spin = (turns) => `for (let sum = Math.random(), turn = 0; turn < ${turns}; turn++) sum += turn;`;
const dispatchers = {};
let cluster, worker, probes, bundle;

const startWorker = async () => (worker = await cluster.startPart('worker', { HEDDLE_HEALTH_PORT: probes.port }));

beforeAll(async () => {
  cluster = await startCluster({ HEDDLE_POOL_WAIT_SECONDS: '8' });
  probes = new URL(`http://127.0.0.1:${await freePort()}`);
  const startDispatcher = async (name) =>
    (dispatchers[name] = await cluster.startPart('dispatcher', {
      DATABASE_URL: `${cluster.postgres.url}?application_name=${name}`,
    }));
  await Promise.all([cluster.startPart('api'), startWorker(), startDispatcher('one'), startDispatcher('two')]);
  const files = {
    'a.test.mjs': `${LOST_UPDATE}test('sound', () => Promise.all([io('a'), io('b')])); 
      test('busy', () => { ${spin(5e6)} }); test('slow', () => { ${spin(2e8)} });`,
  };
  [bundle] = await Promise.all(['shop', 'bank'].map((name) => upload(cluster, name, files)));
});

const sql = (text) => query(cluster.postgres.url, text);
const start = (body) => cluster.client.call('createCampaign', { params: { name: 'shop' }, body: { bundle, ...body } });
const cancel = (params) => cluster.client.call('cancelCampaign', { params });
const isRunning = ({ runs }) => runs > 0;

test('a budget of time is not spent in the queue, or while no worker is up', async () => {
  const hog = await start({ grep: 'busy', seconds: 600 });
  await campaignWhen(cluster, hog, ({ startedAt }) => startedAt);
  const waiting = await start({ grep: 'sound', seconds: 1.5 });
  await campaignWhen(cluster, waiting, isRunning);
  await worker.stop();
  await cancel(hog);
  await sleep(1500);
  await startWorker();
  const { state, spentSeconds, tests } = await campaignWhen(cluster, waiting);
  expect([state, tests[0].cutShort]).toEqual(['finished', undefined]);
  expect(spentSeconds).toBeGreaterThanOrEqual(1.5);
  expect(tests[0].seconds).toBeGreaterThan(0.5);
});

test('a test that has had no run when the time is up gives status 2', async () => {
  const source = `${IMPORTS}for (let n = 0; n < 200; n++) test('t' + n, () => { if (Date.now() > 3e12) ${spin(2e8)} });`;
  const cwd = folderWith({ 'a.test.mjs': source });
  await heddle(['bundle', '.', '--out', 'a.heddle'], { cwd });
  const flags = ['--project', 'late', '--time', '0.2s', '--start-time', '2099-01-01'];
  const { status, tests } = await heddleJson(['submit', 'a.heddle', ...flags], { cwd, env: cluster.env });
  expect([status, tests.at(-1)]).toMatchObject([2, { runs: 0, refused: expect.stringContaining('time ran out') }]);
});

test('cancelling frees a worker in the middle of its job', async () => {
  const abandoned = async () =>
    Number(
      /_count\{kind="\w+",result="abandoned"\} (\d+)/.exec(await (await fetch(`${probes}metrics`)).text())?.[1] ?? 0,
    );
  const before = await abandoned();
  const campaign = await start({ grep: 'slow', runs: 10_000 });
  await until(async () => (await sql(`SELECT FROM "Job" WHERE kind <> 'list' AND attempts > 0`)).length > 0);
  await cancel(campaign);
  expect(await campaignWhen(cluster, await start({ grep: 'sound', runs: 300 }))).toMatchObject({ runs: 300 });
  expect(await abandoned()).toBeGreaterThan(before);
});

test('a dispatcher that freezes with its locks stops no other project, and soon loses them', async () => {
  const gate = new pg.Client(cluster.postgres.url);
  await gate.connect();
  await gate.query(`SELECT pg_advisory_lock(1);
    CREATE FUNCTION wait() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0 AS $$ BEGIN
      PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END $$;
    CREATE TRIGGER wait BEFORE INSERT ON "Job" FOR EACH ROW WHEN (NEW.kind = 'batch') EXECUTE FUNCTION wait()`);
  const campaign = await start({ grep: 'deposits' });
  const { name, pid } = await until(
    async () =>
      (await sql(`SELECT application_name AS name, pid FROM pg_stat_activity WHERE wait_event = 'advisory'`))[0],
  );
  const frozen = dispatchers[name].child;
  frozen.kill('SIGSTOP');
  try {
    await gate.end();
    const [{ id }] = (await cluster.client.call('listBundles', { params: { name: 'bank' }, query: {} })).items;
    expect(await runCampaign(cluster, 'bank', { bundle: id, grep: 'sound', runs: 1 })).toMatchObject({ runs: 1 });
    expect(await sql(`SELECT state FROM pg_stat_activity WHERE pid = ${pid}`)).toEqual([
      { state: 'idle in transaction' },
    ]);
    expect(await campaignWhen(cluster, campaign)).toMatchObject({ state: 'finished', failureCount: 1 });
  } finally {
    frozen.kill('SIGCONT');
  }
  await dispatchers[name === 'one' ? 'two' : 'one'].stop();
  expect(await campaignWhen(cluster, await start({ grep: 'sound', runs: 1 }))).toMatchObject({ runs: 1 });
});

test("a running campaign ends once its pool is gone, and a worker with another queue than the dispatchers' does not start", async () => {
  const campaign = await start({ grep: 'sound', seconds: 600 });
  await campaignWhen(cluster, campaign, isRunning);
  await worker.stop();
  const elsewhere = (REDIS_URL) => heddle(['worker'], { env: { DATABASE_URL: cluster.postgres.url, REDIS_URL } });
  expect(await Promise.all([`${cluster.redis.url}/1`, ''].map(elsewhere))).toMatchObject(
    [/Redis at \S+\/1/, /Postgres/].map(({ source }) => ({
      status: 2,
      stderr: expect.stringMatching(new RegExp(`queue is in ${source}, but .* Give all the same REDIS_URL`)),
    })),
  );
  expect(await campaignWhen(cluster, campaign)).toMatchObject({
    state: 'errored',
    error: expect.stringContaining('"default" has had no worker for 8 seconds'),
  });
});

test('a worker that was there first is no longer ready once a dispatcher fills another queue, and both say why', async () => {
  await Promise.all(Object.values(dispatchers).map((part) => part.stop()));
  await startWorker();
  const dispatcher = await cluster.startPart('dispatcher', { REDIS_URL: `${cluster.redis.url}/1` });
  await dispatcher.said(/Workers get no jobs.*Give all the same REDIS_URL/);
  const response = await fetch(`${probes}readyz`);
  expect([response.status, (await response.json()).detail]).toEqual([503, expect.stringContaining('same REDIS_URL')]);
});
