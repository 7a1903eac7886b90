import { expect, test } from 'vitest';
import { serveWithProvider, signIn } from '../../testing/provider.ts';
import { furnish, operationsOf, send } from '../../testing/routes.ts';
import { startListener } from '../../testing/servers.ts';

const words = (text) => text.split(' ');
const OPEN = words('signIn signOut startSignIn finishSignIn');
const FOR_ANYONE_KNOWN = words('getSession listProjects');
const FOR_THE_SERVER = words('createProject putQuota listServerAudit');
const FOR_ADMINS = words(
  'updateProject deleteProject putMember removeMember listAudit createToken listTokens revokeToken deleteBundle',
);

/** With no token; a read token, a write token and another project's; people who read, write and manage, and another project's admin. */
function expectedOf({ name, method }) {
  if (FOR_ANYONE_KNOWN.includes(name)) return '401 ok ok ok ok ok ok ok';
  if (name === 'createTicket') return '401 ok ok ok 403 403 403 403';
  if (FOR_THE_SERVER.includes(name)) return '401 403 403 403 403 403 403 403';
  if (FOR_ADMINS.includes(name)) return '401 403 403 403 403 403 ok 404';
  // The comment is someone else's.
  if (name === 'deleteComment') return '401 403 403 404 403 403 ok 404';
  return method === 'GET' && name !== 'listWebhooks' ? '401 ok ok 404 ok ok ok 404' : '401 403 ok 404 403 ok ok 404';
}

test('every route lets in only the tokens and the people that it is for, and logs what they change', async () => {
  const service = await serveWithProvider({
    env: { HEDDLE_PRIVATE_WEBHOOKS: 'true', HEDDLE_ADMINS: 'Root@example.com' },
  });
  const { client } = service;
  const requestFor = await furnish(service, (await startListener()).url);
  await client.call('createProject', { body: { name: 'bank' } });
  const bearing = ({ token }) => ({ authorization: `Bearer ${token}` });
  const token = async (name, role) => bearing(await client.call('createToken', { params: { name }, body: { role } }));
  async function person(name, role) {
    await client.call('putMember', { params: { name }, body: { role, email: `${name}-${role}@example.com` } });
    return (await signIn(service, `${name}-${role}`)).headers;
  }
  const callers = [
    {},
    ...(await Promise.all([token('shop', 'read'), token('shop', 'write'), token('bank', 'write')])),
    ...(await Promise.all(['read', 'write', 'admin'].map((role) => person('shop', role)))),
    await person('bank', 'admin'),
  ];
  async function statusOf(operation, headers, changes) {
    const { status } = await send(service, operation, { ...(await requestFor(operation)), ...changes }, headers);
    return status < 300 ? 'ok' : status;
  }

  const all = (await operationsOf(service)).filter(({ name }) => !OPEN.includes(name));
  const operations = all.toSorted((a, b) => (a.name === 'deleteProject') - (b.name === 'deleteProject'));
  const root = (await signIn(service, 'root')).headers;
  const statuses = {};
  for (const operation of operations) {
    const { name } = operation;
    if (name !== 'deleteProject') expect(await statusOf(operation, bearing(service)), name).toBe('ok');
    if (FOR_THE_SERVER.includes(name))
      expect(await statusOf(operation, root, name === 'createProject' && { body: { name: 'more' } }), name).toBe('ok');
    const each = [];
    for (const headers of callers) each.push(await statusOf(operation, headers));
    statuses[name] = each.join(' ');
  }
  expect(operations.length).toBeGreaterThan(40);
  expect(statuses).toEqual(Object.fromEntries(operations.map((each) => [each.name, expectedOf(each)])));

  const { items, next } = await client.call('listServerAudit', { query: { limit: 200 } });
  const actionsOf = (who) => new Set(items.filter(({ actor }) => actor.includes(who)).map(({ action }) => action));
  const changing = operations.filter(
    ({ name, method }) => method !== 'GET' && name !== 'createTicket' && !FOR_THE_SERVER.includes(name),
  );
  expect(next).toBeNull();
  expect(actionsOf('shop-admin@')).toEqual(new Set(['signIn', ...changing.map(({ name }) => name)]));
  expect([actionsOf('shop-read@'), actionsOf('bank-admin@')]).toEqual([new Set(['signIn']), new Set(['signIn'])]);
  expect(JSON.stringify(items)).not.toMatch(/heddle_|whsec_/);
});
