import { createHmac } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { runsToProveFixed } from '../../../packages/store/failures.ts';
import { until } from '../../../testing/command.ts';
import { LOST_UPDATE, RARE, VERDICTS } from '../../../testing/programs.ts';
import { query, runCampaign, startCluster, startListener, upload } from '../../../testing/servers.ts';

const FIXED = LOST_UPDATE.replace('balance = before + 1', 'balance++');
let cluster;

beforeAll(async () => {
  cluster = await startCluster({ HEDDLE_PRIVATE_WEBHOOKS: 'true', HEDDLE_PUBLIC_URL: 'https://heddle.example' });
  await Promise.all(['api', 'dispatcher', 'dispatcher', 'worker'].map((name) => cluster.startPart(name)));
});

/** A project whose `submit` gives the state of its one failure afterwards. */
async function projectWith(name, sources) {
  const bundles = [];
  for (const source of sources) bundles.push(await upload(cluster, name, { 'a.test.mjs': source }));
  const project = { bundles, params: { name } };
  project.submit = async (place, options) => {
    project.last = await runCampaign(cluster, name, { bundle: bundles[place], runs: 2000, branch: 'main', ...options });
    [project.failure] = (await cluster.client.call('listFailures', { params: { name }, query: {} })).items;
    return project.failure.state;
  };
  return project;
}

test('the runs that prove a fix allow for how little one hit says', () => {
  expect([runsToProveFixed({ hits: 1, runs: 100 }), runsToProveFixed({ hits: 1000, runs: 1e6 })]).toEqual([9900, 4616]);
});

test('a failure is new, is fixed only by enough fresh runs, and regresses; webhooks say so, signed and retried', async () => {
  const project = await projectWith('life', [LOST_UPDATE, FIXED, `${LOST_UPDATE}\n// later`]);
  const [json, slack] = [await startListener((count) => (count === 1 ? 500 : 200)), await startListener()];
  const { secret } = await cluster.client.call('createWebhook', { params: project.params, body: { url: json.url } });
  await cluster.client.call('createWebhook', {
    params: project.params,
    body: { url: slack.url, format: 'slack', events: ['fixed'] },
  });
  expect(await project.submit(0)).toBe('open');
  const { id, runsToProveFixed: needed } = await cluster.client.call('getFailure', { params: project.failure });
  expect(await project.submit(1, { branch: 'fix' })).toBe('open');
  expect(await project.submit(1, { maxLatencyMs: 0 })).toBe('open');
  expect(await project.submit(1, { runs: needed - 1 })).toBe('open');
  expect(await project.submit(1, { runs: needed - 1 })).toBe('open');
  expect(await project.submit(1, { runs: 1, seed: needed })).toBe('fixed');
  expect(await project.submit(0, { branch: 'behind' })).toBe('fixed');
  expect(await project.submit(2)).toBe('regressed');
  expect(project.failure).toMatchObject({ id, sightings: 3 });

  await until(() => json.requests.length === 4 && slack.requests.length === 1);
  const types = json.requests.map(({ body }) => JSON.parse(body).type);
  expect(types.toSorted()).toEqual(['failure.fixed', 'failure.new', 'failure.new', 'failure.regressed']);
  expect(new Set(json.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(3);
  for (const { headers, body } of json.requests) {
    const signer = createHmac('sha256', Buffer.from(secret.slice(6), 'base64'));
    expect(headers['webhook-signature']).toBe(
      `v1,${signer.update(`${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`).digest('base64')}`,
    );
  }
  expect(JSON.parse(slack.requests[0].body).text).toMatch(
    new RegExp(`^Fixed in life: a.test.mjs &gt; deposits\n.*https://heddle.example/failures/${id}$`, 's'),
  );
});

test('a new bundle replays what is known, and an ignored failure stays so', async () => {
  const project = await projectWith('replays', [LOST_UPDATE, `${LOST_UPDATE}\n// later`]);
  await project.submit(0);
  await project.submit(1, { runs: 1, strategy: 'round-robin' });
  expect(project.last.tests[0].failures).toMatchObject([{ id: project.failure.id, strategy: 'replay', isNew: false }]);
  await cluster.client.call('updateFailure', { params: project.failure, body: { state: 'ignored' } });
  expect(await project.submit(1)).toBe('ignored');
  expect(project.last.tests[0].failures).toHaveLength(1);
});

test('failures are searched, filtered, sorted and paged', async () => {
  const { submit, params } = await projectWith('lists', [RARE]);
  await submit(0, { keepGoing: true, runs: 10_000 });
  const list = (query) => cluster.client.call('listFailures', { params, query });
  const counts = [
    { search: 'RARE' },
    { search: '135024' },
    { search: '%' },
    { branch: 'main' },
    { branch: 'other' },
    { kind: 'deadlock' },
  ];
  expect(await Promise.all(counts.map(async (query) => (await list(query)).items.length))).toEqual([2, 1, 0, 2, 0, 0]);
  const first = await list({ sort: 'hitRate', limit: 1 });
  const second = await list({ sort: 'hitRate', limit: 1, cursor: first.next });
  const [[a], [b]] = [first.items, second.items];
  expect([a.hitRate >= b.hitRate, a.id === b.id, second.next]).toEqual([true, false, null]);
});

test('retention removes old bundles, but none that is current or that a failure needs, and a silent branch is gone', async () => {
  const project = await projectWith('old', [LOST_UPDATE, FIXED, `${FIXED}\n// later`]);
  await project.submit(0);
  await project.submit(1, { runs: 1 });
  await project.submit(2, { runs: 1 });
  const silent = await projectWith('silent', [LOST_UPDATE]);
  await silent.submit(0, { branch: 'topic' });
  await query(
    cluster.postgres.url,
    `UPDATE "Campaign" SET "createdAt" = '2000-01-01', "finishedAt" = '2000-01-01'; UPDATE "Bundle" SET "createdAt" = '2000-01-01'`,
  );
  await cluster.startPart('dispatcher');
  const ids = async () =>
    (await cluster.client.call('listBundles', { params: project.params, query: {} })).items.map(({ id }) => id);
  await expect.poll(ids, { timeout: 10_000 }).toEqual([project.bundles[2], project.bundles[0]]);
  const now = ({ failure }) => cluster.client.call('getFailure', { params: failure });
  await expect.poll(() => now(silent), { timeout: 10_000 }).toMatchObject({ state: 'gone' });
  expect(await now(project)).toMatchObject({ state: 'open', bundle: project.bundles[0] });
});

test('a campaign has causes, notes and skips, and races come first in lists and in webhooks', async () => {
  const { bundles, params } = await projectWith('causes', [`${VERDICTS} test('mail', () => assert.fail());`]);
  const listener = await startListener();
  await cluster.client.call('createWebhook', { params, body: { url: listener.url } });
  const { tests, failureCount } = await runCampaign(cluster, 'causes', {
    bundle: bundles[0],
    runs: 300,
    skip: { mail: 'later' },
  });
  expect([failureCount, tests]).toMatchObject([
    3,
    [
      { runs: 1, exhausted: true },
      { runs: 300, failures: [], notes: [{ cause: 'slowness', slownessMs: 300 }] },
      ...['always', 'slowness', 'race'].map((cause) => ({ failures: [{ cause }], notes: [] })),
      { runs: 0, skipped: 'later' },
    ],
  ]);
  const causes = [];
  for (let cursor; cursor !== null;) {
    const page = await cluster.client.call('listFailures', { params, query: { sort: 'cause', limit: 1, cursor } });
    causes.push(...page.items.map(({ cause }) => cause));
    cursor = page.next;
  }
  expect(causes).toEqual(['race', 'slowness', 'always']);
  await until(() => listener.requests.length === 3);
  expect(JSON.parse(listener.requests[0].body).data.failure.cause).toBe('race');
});

test('a stored failure that is now only a note keeps its state', async () => {
  const source = VERDICTS.replace(/^test\('(?!impatient).*/gm, '');
  const project = await projectWith('noted', [source, `${source}\n// later`, source.replace('300', '5000')]);
  expect(await project.submit(0, { maxLatencyMs: 1000 })).toBe('open');
  expect(await project.submit(1, { runs: 5000 })).toBe('open');
  expect(project.last.tests).toMatchObject([{ failures: [], notes: [{ signature: project.failure.signature }] }]);
  expect(await project.submit(2, { runs: 5000 })).toBe('fixed');
});
