import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { packBundle } from '../../packages/protocol/bundle.ts';
import { Client } from '../../packages/protocol/client.ts';
import { lookupPublic } from '../../packages/store/targets.ts';
import { serve, startListener } from '../../testing/servers.ts';

const bundle = packBundle({ files: [], sources: {}, sites: {}, assets: {} });
const shop = { name: 'shop' };
const RATE_LIMIT = 100;
let service, admin;

beforeAll(async () => {
  service = await serve({ flags: ['--workers', '0'], env: { HEDDLE_RATE_LIMIT: `${RATE_LIMIT}` } });
  admin = service.client;
  for (const name of ['shop', 'bank']) await admin.call('createProject', { body: { name } });
});

async function clientOf(name, role) {
  return new Client(service.url, (await admin.call('createToken', { params: { name }, body: { role } })).token);
}

test('an error is a problem document', async () => {
  const response = await fetch(`${service.url}/api/v1/projects`);
  expect(response.headers.get('content-type')).toContain('application/problem+json');
  expect(await response.json()).toMatchObject({
    status: 401,
    title: 'Unauthorized',
    detail: expect.stringContaining('Bearer'),
  });
});

test('a bundle of one project cannot be used in another, or seen in its lists', async () => {
  const stranger = await clientOf('bank', 'write');
  const { id } = await admin.call('uploadBundle', { params: shop, body: bundle });
  await expect(
    stranger.call('createCampaign', { params: { name: 'bank' }, body: { bundle: id } }),
  ).rejects.toMatchObject({ status: 404 });
  expect((await stranger.call('listProjects', { query: {} })).items).toMatchObject([{ name: 'bank' }]);
  expect((await stranger.call('listBundles', { params: { name: 'bank' }, query: {} })).items).toEqual([]);
});

test('a token that is revoked works no more', async () => {
  const { id, token } = await admin.call('createToken', { params: shop, body: { role: 'read' } });
  const reader = new Client(service.url, token);
  expect(await reader.call('getSession', {})).toEqual({ role: 'read' });
  await admin.call('revokeToken', { params: { ...shop, id } });
  await expect(reader.call('getSession', {})).rejects.toMatchObject({ status: 401 });
});

test('a token over its rate is told when to come back, and others go on', async () => {
  const reader = await clientOf('shop', 'read');
  for (let request = 0; request < RATE_LIMIT; request++) await reader.call('getSession', {});
  await expect(reader.call('getSession', {})).rejects.toMatchObject({
    status: 429,
    retryAfterMs: expect.toSatisfy((ms) => ms > 0),
  });
  await admin.call('getSession', {});
});

test('a request that is sent twice starts one campaign', async () => {
  const params = { name: 'twice' };
  const body = { bundle: (await admin.call('uploadBundle', { params, body: bundle })).id, requestId: 'one' };
  const [a, b] = await Promise.all([0, 1].map(() => admin.call('createCampaign', { params, body })));
  expect([b.id, (await admin.call('listCampaigns', { params, query: {} })).items.length]).toEqual([a.id, 1]);
});

test('a bundle that is too large, packed or unpacked, is refused', async () => {
  const body = Buffer.concat(Array(257).fill(gzipSync(Buffer.alloc(2 ** 20))));
  const bomb = Buffer.concat([bundle.subarray(0, 8), createHash('sha256').update(body).digest(), body]);
  await expect(admin.call('uploadBundle', { params: shop, body: bomb })).rejects.toThrow(
    'unpacks to more than 256 MiB',
  );
  const headers = {
    authorization: `Bearer ${service.token}`,
    'content-type': 'application/octet-stream',
    'content-length': 2 ** 26 + 1,
  };
  const announced = request(`${service.url}/api/v1/projects/shop/bundles`, { method: 'POST', headers }).on(
    'error',
    () => {},
  );
  announced.flushHeaders();
  expect((await once(announced, 'response'))[0].statusCode).toBe(413);
  announced.destroy();
});

test.each([
  [{ cron: '2' }, 'not a cron line'],
  [{ cron: '0 25 * * *' }, 'not a cron line'],
  [{ timezone: 'Mars/Olympus' }, 'no time zone'],
])('a nightly with %j is refused', async (wrong, message) => {
  const body = { cron: '0 2 * * *', branch: 'main', ...wrong };
  await expect(admin.call('putNightly', { params: { ...shop, nightly: 'night' }, body })).rejects.toThrow(message);
});

test('a nightly keeps its time zone', async () => {
  const body = { cron: '0 2 * * *', timezone: 'Asia/Kolkata', branch: 'main' };
  expect((await admin.call('putNightly', { params: { ...shop, nightly: 'night' }, body })).nextAt).toMatch(/T20:30:00/);
});

test('a webhook to loopback is refused, however that is spelled', async () => {
  const { port } = new URL((await startListener()).url);
  for (const host of ['127.0.0.1', 'localhost', '2130706433', '[::ffff:127.0.0.1]']) {
    await expect(
      admin.call('createWebhook', { params: shop, body: { url: `http://${host}:${port}/` } }),
    ).rejects.toThrow('private or loopback');
  }
  expect(await new Promise((resolve) => lookupPublic('localhost', {}, resolve))).toMatchObject({
    message: expect.stringContaining('private or loopback'),
  });
});

test('metrics count open jobs, and name no project', async () => {
  await admin.call('createCampaign', {
    params: { name: 'bank' },
    body: { pool: 'big', bundle: (await admin.call('uploadBundle', { params: { name: 'bank' }, body: bundle })).id },
  });
  const text = await (await fetch(`${service.url}/metrics`)).text();
  expect([text.includes('heddle_jobs_open{queue="ci-big"} 1'), text.includes('bank')]).toEqual([true, false]);
});

test('a bundle that is cut off, and an option that is wrong, are refused with the cause', async () => {
  await expect(admin.call('uploadBundle', { params: shop, body: bundle.subarray(0, 50) })).rejects.toThrow(/cut off/);
  const { id } = await admin.call('uploadBundle', { params: shop, body: bundle });
  await expect(admin.call('createCampaign', { params: shop, body: { bundle: id, runs: 0 } })).rejects.toThrow(/runs/);
});

test('a campaign cannot allow real programs', async () => {
  const { id } = await admin.call('uploadBundle', { params: shop, body: bundle });
  const body = { bundle: id, allowExec: ['git'] };
  await expect(admin.call('createCampaign', { params: shop, body })).rejects.toThrow(/allowExec/);
});

test('lists are paged by cursor, newest first', async () => {
  const { id } = await admin.call('uploadBundle', { params: shop, body: bundle });
  for (const seed of [1, 2, 3]) await admin.call('createCampaign', { params: shop, body: { bundle: id, seed } });
  const first = await admin.call('listCampaigns', { params: shop, query: { limit: 2 } });
  const second = await admin.call('listCampaigns', { params: shop, query: { limit: 2, cursor: first.next } });
  expect([...first.items, ...second.items].map(({ options }) => options.seed)).toEqual([3, 2, 1]);
  expect(second.next).toBeNull();
});

test('a ticket signs in once', async () => {
  const body = await admin.call('createTicket', {});
  await new Client(service.url).call('signIn', { body });
  await expect(new Client(service.url).call('signIn', { body })).rejects.toMatchObject({ status: 401 });
});

test('the OpenAPI document describes the routes', async () => {
  const { paths } = await (await fetch(`${service.url}/api/v1/openapi.json`)).json();
  expect(paths['/api/v1/campaigns/{id}'].get.responses[200].content['application/json'].schema.required).toContain(
    'tests',
  );
});
