import { Redis } from 'ioredis';
import { beforeAll, expect, test } from 'vitest';
import { findingsOf, RARE } from '../../testing/programs.ts';
import { campaignWhen, runCampaign, startCluster, upload } from '../../testing/servers.ts';

const parts = {};
let cluster, body, undisturbed;

beforeAll(async () => {
  cluster = await startCluster();
  await Promise.all(['api', 'dispatcher', 'worker'].map(async (name) => (parts[name] = await cluster.startPart(name))));
  body = { bundle: await upload(cluster, 'shop', { 'a.test.mjs': RARE }), runs: 50_000, keepGoing: true };
  undisturbed = await runCampaign(cluster, 'shop', body);
  expect(undisturbed).toMatchObject({ state: 'finished', runs: 100_000, failureCount: 2 });
});

const kill = (name) => async () => {
  await parts[name].stop('SIGKILL');
  parts[name] = await cluster.startPart(name);
};

const restart = (name) => async () => {
  await cluster[name].stop();
  await cluster[name].start();
};

async function flush() {
  const redis = new Redis(cluster.redis.url);
  await redis.flushall();
  redis.disconnect();
}

test.each([
  ['kill -9 of the worker', kill('worker')],
  ['kill -9 of the dispatcher', kill('dispatcher')],
  ['kill -9 of the API', kill('api')],
  ['a flush of Redis', flush],
  ['a restart of Redis', restart('redis')],
  ['a restart of Postgres', restart('postgres')],
])('a campaign ends with the same runs, hits and failures after %s', async (_name, disturb) => {
  const started = await cluster.client.call('createCampaign', { params: { name: 'shop' }, body });
  expect((await campaignWhen(cluster, started, ({ runs }) => runs > 0)).state).toBe('running');
  await disturb();
  const campaign = await campaignWhen(cluster, started);
  expect(campaign).toMatchObject({ state: 'finished', runs: 100_000, failureCount: 2 });
  expect(findingsOf(campaign.tests)).toEqual(findingsOf(undisturbed.tests));
  expect(Object.values(parts).map(({ status }) => status)).toEqual([undefined, undefined, undefined]);
});
