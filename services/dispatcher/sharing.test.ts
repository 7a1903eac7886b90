import { beforeAll, expect, test } from 'vitest';
import { until } from '../../testing/command.ts';
import { IMPORTS } from '../../testing/programs.ts';
import { campaignWhen, query, runCampaign, startCluster, upload } from '../../testing/servers.ts';

const SOUND = { 'a.test.mjs': `${IMPORTS}test('sound', () => Promise.all([io('a'), io('b')]));` };
let cluster;

beforeAll(async () => {
  cluster = await startCluster();
  await Promise.all(['api', 'dispatcher', 'dispatcher', 'worker'].map((name) => cluster.startPart(name)));
});

const start = (name, body) => cluster.client.call('createCampaign', { params: { name }, body });
const cancel = (params) => cluster.client.call('cancelCampaign', { params });
const nightsOf = async (name) =>
  (await cluster.client.call('listCampaigns', { params: { name }, query: { nightly: 'night' } })).items.reverse();

/** Makes the nightly due, and waits until the dispatchers have dealt with that. */
async function fire() {
  await query(cluster.postgres.url, 'UPDATE "Nightly" SET "nextAt" = now()');
  await until(
    async () => (await query(cluster.postgres.url, 'SELECT FROM "Nightly" WHERE "nextAt" <= now()')).length === 0,
  );
}

test("a nightly fires once, on its branch's latest bundle, from seeds not yet tried", async () => {
  const params = { name: 'nights', nightly: 'night' };
  const [old, latest] = [
    await upload(cluster, 'nights', SOUND),
    await upload(cluster, 'nights', { 'b.test.mjs': SOUND['a.test.mjs'] }),
  ];
  await cluster.client.call('putNightly', { params, body: { cron: '0 0 29 2 *', branch: 'main', runs: 300 } });
  await fire();
  expect((await cluster.client.call('listNightlies', { params, query: {} })).items[0].skipped).toContain('No bundle');
  for (const [bundle, branch] of [
    [old, 'main'],
    [latest, 'main'],
    [old, 'other'],
  ])
    await runCampaign(cluster, 'nights', { bundle, branch, runs: 1000 });
  for (let night = 0; night < 2; night++) {
    await fire();
    await campaignWhen(cluster, (await nightsOf('nights')).at(-1));
  }
  expect((await nightsOf('nights')).map(({ bundle, runs, options }) => [bundle, runs, options.seed])).toEqual([
    [latest, 300, 1024],
    [latest, 300, 1536],
  ]);
  await cluster.client.call('deleteNightly', { params });
});

test('a nightly takes the latest of every shard, also from campaigns that name no branch', async () => {
  const params = { name: 'shards', nightly: 'night' };
  const sound = SOUND['a.test.mjs'];
  const suite = { 'a.test.mjs': sound, 'b.test.mjs': sound, 'c.test.mjs': sound };
  const [first, second, later] = await Promise.all([
    upload(cluster, 'shards', suite, ['a.test.mjs', 'b.test.mjs']),
    upload(cluster, 'shards', suite, ['c.test.mjs']),
    upload(cluster, 'shards', { ...suite, 'b.test.mjs': `${sound}// later` }, ['b.test.mjs']),
  ]);
  for (const [bundle, branch] of [[first, 'main'], [second], [later, 'main']])
    await runCampaign(cluster, 'shards', { bundle, branch, runs: 1 });
  await cluster.client.call('putNightly', { params, body: { cron: '0 0 29 2 *', branch: 'main', runs: 1 } });
  await fire();
  const nights = await Promise.all((await nightsOf('shards')).map((night) => campaignWhen(cluster, night)));
  expect(nights.flatMap(({ bundle, tests }) => tests.map(({ file }) => [file, bundle])).sort()).toEqual([
    ['a.test.mjs', first],
    ['b.test.mjs', later],
    ['c.test.mjs', second],
  ]);
  await cluster.client.call('deleteNightly', { params });
});

test('a campaign from CI ends while a nightly is still in the range that fills the pool', async () => {
  const slow = `${IMPORTS}test('slow', () => { for (let sum = Math.random(), turn = 0; turn < 3e8; turn++) sum += turn; });`;
  await runCampaign(cluster, 'slow', {
    bundle: await upload(cluster, 'slow', { 'a.test.mjs': slow }),
    branch: 'main',
    runs: 1,
  });
  const bundle = await upload(cluster, 'quick', SOUND);
  await cluster.client.call('putNightly', {
    params: { name: 'slow', nightly: 'night' },
    body: { cron: '0 0 29 2 *', branch: 'main', seconds: 12 },
  });
  await fire();
  const [night] = await nightsOf('slow');
  await until(
    async () =>
      (await query(cluster.postgres.url, `SELECT FROM "Job" WHERE kind = 'explore' AND attempts > 0`)).length > 0,
  );
  const { runs } = await cluster.client.call('getCampaign', { params: night });
  expect(await runCampaign(cluster, 'quick', { bundle, runs: 500 })).toMatchObject({ runs: 500 });
  expect(await cluster.client.call('getCampaign', { params: night })).toMatchObject({ state: 'running', runs });
  await cancel(night);
});

test('projects take turns, however many campaigns each has, and a pool gets only its own', async () => {
  const files = {
    'a.test.mjs': `${IMPORTS}test('steady', async () => { Math.random(); for (let call = 0; call < 2000; call++) await io(); });`,
  };
  const [many, one] = [await upload(cluster, 'many', files), await upload(cluster, 'one', files)];
  const sql = (text) => query(cluster.postgres.url, text);
  await sql(`CREATE TABLE turns (at serial, project text);
    CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      INSERT INTO turns (project) SELECT name FROM "Project" p JOIN "Campaign" c ON c."projectId" = p.id WHERE c.id = NEW."campaignId"; RETURN NEW; END $$;
    CREATE TRIGGER note AFTER UPDATE OF attempts ON "Job" FOR EACH ROW WHEN (NEW.kind = 'explore') EXECUTE FUNCTION note()`);
  const campaigns = [];
  for (const [name, bundle] of [...Array(5).fill(['many', many]), ['one', one]])
    campaigns.push(await start(name, { bundle, seconds: 600, pool: 'big' }));
  expect(await campaignWhen(cluster, campaigns[0], () => true)).toMatchObject({ state: 'queued', workers: 0 });
  await cluster.startPart('worker', { HEDDLE_POOL: 'big' });
  await until(async () => (await sql('SELECT FROM turns')).length >= 16, 90_000, 200);
  const [{ count }] = await sql(`SELECT count(*)::int FROM turns WHERE at BETWEEN 3 AND 16 AND project = 'one'`);
  expect(count).toSatisfy((turns) => turns >= 5 && turns <= 9);
  await Promise.all(campaigns.map(cancel));
});

test('events follow a campaign to its end', async () => {
  const { id } = await start('quick', { bundle: await upload(cluster, 'quick', SOUND), seconds: 2 });
  const seen = [];
  for await (const progress of cluster.client.follow(id)) seen.push(progress);
  expect(seen.at(-1)).toMatchObject({ state: 'finished', workers: 1, testsDone: 1 });
  expect(new Set(seen.map(({ runs }) => runs)).size).toBeGreaterThan(2);
});
