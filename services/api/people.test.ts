import { beforeAll, expect, test } from 'vitest';
import { heddle } from '../../testing/command.ts';
import { serveWithProvider, signIn } from '../../testing/provider.ts';

const claims = {
  mixed: { email: 'Mixed@Example.com', name: 'A Name' },
  unverified: { email: 'mixed@example.com', email_verified: false },
  silent: { email_verified: undefined },
};
let service;

beforeAll(async () => {
  service = await serveWithProvider({ claims, flags: ['--workers', '0'] });
  await service.client.call('createProject', { body: { name: 'shop' } });
});

const get = (path, { headers }) => fetch(`${service.url}/api/v1${path}`, { headers });

test('while the provider is away, the page is told so, and tokens work', async () => {
  const { server } = service.provider;
  const drop = (socket) => socket.destroy();
  server.on('connection', drop);
  expect(await signIn(service, 'mixed')).toEqual({ end: `${service.url}/#sign-in=unreachable` });
  expect(await service.client.call('getSession', {})).toEqual({ role: 'admin' });
  server.off('connection', drop);
});

test('a person has the roles of a verified address, from when they are given until they are taken away', async () => {
  const params = { name: 'shop' };
  const person = await signIn(service, 'mixed', { to: '/projects/shop?a=b' });
  expect(person.end).toBe(`${service.url}/projects/shop?a=b`);
  expect((await (await get('/projects', person)).json()).items).toEqual([]);
  const member = await service.client.call('putMember', {
    params,
    body: { email: 'MIXED@example.com', role: 'write' },
  });
  expect(member).toMatchObject({ name: 'A Name', email: 'mixed@example.com' });
  expect((await (await get('/session', person)).json()).person.roles).toEqual({ shop: 'write' });
  expect((await get('/projects/shop', person)).status).toBe(200);
  await service.client.call('removeMember', { params: { ...params, id: member.id } });
  expect((await get('/projects/shop', person)).status).toBe(404);
  await fetch(`${service.url}/api/v1/session`, { method: 'DELETE', headers: person.headers });
  expect((await get('/session', person)).status).toBe(401);
});

const changing = (path, name) => (address) => {
  if (address.pathname.endsWith(path)) address.searchParams.set(name, 'other');
  return address;
};

test.each([
  ['an address that is not verified', 'unverified', undefined, 'unverified'],
  ['an address of which the provider does not say so', 'silent', undefined, 'unverified'],
  ['a refusal of the provider', 'denied', undefined, 'refused'],
  ['the state of another attempt', 'mixed', changing('/signed-in', 'state'), 'refused'],
  ['the nonce of another attempt', 'mixed', changing('/auth', 'nonce'), 'refused'],
])('%s signs nobody in', async (_name, account, meddle, trouble) => {
  expect(await signIn(service, account, { meddle })).toEqual({ end: `${service.url}/#sign-in=${trouble}` });
});

test('the way back leads only to this server, and only in the browser that has set out', async () => {
  for (const to of ['//localhost', '/\\localhost', '@localhost'])
    expect((await signIn(service, 'mixed', { to })).end).toBe(`${service.url}/`);
  const { headers } = await fetch(`${service.url}/api/v1/signed-in?code=a&state=b`, { redirect: 'manual' });
  expect([headers.get('location'), headers.getSetCookie()]).toEqual([`${service.url}/#sign-in=expired`, []]);
});

test('settings that are not whole keep the server from starting', async () => {
  const env = { ...service.provider.env, HEDDLE_OIDC_CLIENT_SECRET: '' };
  await service.process.stop();
  expect(await heddle(['serve', '--port', '0', '--data', service.data], { env })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('needs the environment variable HEDDLE_OIDC_CLIENT_SECRET'),
  });
});
