import { beforeAll, expect, test } from 'vitest';
import { packBundle } from '../../packages/protocol/bundle.ts';
import { Client } from '../../packages/protocol/client.ts';
import { serve } from '../../testing/servers.ts';

const bundle = packBundle({ files: [], sources: {}, sites: {}, assets: {} });
const shop = { name: 'shop' };
let service, admin;

beforeAll(async () => {
  service = await serve({ flags: ['--workers', '0'] });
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

test('a token reaches its own project only, and only in its role', async () => {
  const [writer, reader, stranger] = [
    await clientOf('shop', 'write'),
    await clientOf('shop', 'read'),
    await clientOf('bank', 'write'),
  ];
  const params = await writer.call('uploadBundle', { params: shop, body: bundle });
  expect(Buffer.from(await reader.call('getBundle', { params }))).toEqual(bundle);
  await expect(reader.call('uploadBundle', { params: shop, body: bundle })).rejects.toMatchObject({ status: 403 });
  await expect(stranger.call('getBundle', { params })).rejects.toMatchObject({ status: 404 });
  await expect(
    stranger.call('createCampaign', { params: { name: 'bank' }, body: { bundle: params.id } }),
  ).rejects.toMatchObject({ status: 404 });
  expect((await stranger.call('listProjects', { query: {} })).items).toMatchObject([{ name: 'bank' }]);
});

test('a bundle that is cut off, and an option that is wrong, are refused with the cause', async () => {
  await expect(admin.call('uploadBundle', { params: shop, body: bundle.subarray(0, 50) })).rejects.toThrow(/cut off/);
  const { id } = await admin.call('uploadBundle', { params: shop, body: bundle });
  await expect(admin.call('createCampaign', { params: shop, body: { bundle: id, runs: 0 } })).rejects.toThrow(/runs/);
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
