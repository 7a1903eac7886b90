import { expect, test } from 'vitest';
import { LOST_UPDATE } from '../../testing/programs.ts';
import { runCampaign, serve, startListener, upload } from '../../testing/servers.ts';

test('every route refuses no token, writing with a read token, and the token of another project', async () => {
  const service = await serve({ env: { HEDDLE_PRIVATE_WEBHOOKS: 'true' } });
  const { client } = service;
  const params = { name: 'shop' };
  const bundle = await upload(service, 'shop', { 'a.test.mjs': LOST_UPDATE });
  const campaign = await runCampaign(service, 'shop', { bundle });
  await client.call('createProject', { body: { name: 'bank' } });
  const tokenOf = (name, role) => client.call('createToken', { params: { name }, body: { role } });
  const [reader, stranger, spare] = [
    await tokenOf('shop', 'read'),
    await tokenOf('bank', 'write'),
    await tokenOf('shop', 'read'),
  ];
  const bodies = {
    createProject: { name: 'new' },
    updateProject: { defaultBranch: 'trunk' },
    createToken: { role: 'write' },
    uploadBundle: await client.call('getBundle', { params: { id: bundle } }),
    createCampaign: { bundle },
    updateFailure: { state: 'ignored' },
    putNightly: { cron: '0 2 * * *', branch: 'main' },
    createWebhook: { url: (await startListener()).url },
  };
  const webhook = await client.call('createWebhook', { params, body: bodies.createWebhook });
  const ids = {
    bundles: bundle,
    campaigns: campaign.id,
    failures: campaign.tests[0].failures[0].id,
    tokens: spare.id,
    webhooks: webhook.id,
  };

  const { paths } = await (await fetch(`${service.url}/api/v1/openapi.json`)).json();
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { operationId }]) => [operationId, method, path]),
  );
  const statuses = {};
  for (const [name, method, path] of operations.filter(([name]) => !name.startsWith('sign'))) {
    const address = path
      .replace('{name}', 'shop')
      .replace('{nightly}', 'night')
      .replace(/(\w+)\/\{id\}/, (_, kind) => `${kind}/${ids[kind]}`);
    const isBytes = name === 'uploadBundle';
    statuses[name] = [];
    for (const token of [undefined, reader.token, stranger.token, service.token]) {
      const headers = {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(bodies[name] && { 'content-type': isBytes ? 'application/octet-stream' : 'application/json' }),
      };
      const request = {
        method: method.toUpperCase(),
        headers,
        body: isBytes ? bodies[name] : JSON.stringify(bodies[name]),
      };
      const response = await fetch(
        `${service.url}${address}${name === 'getSource' ? '?file=a.test.mjs' : ''}`,
        request,
      );
      await response.arrayBuffer();
      statuses[name].push(response.ok ? 'ok' : response.status);
    }
  }
  const expectedOf = ([name, method]) => {
    if (['getSession', 'createTicket', 'listProjects'].includes(name)) return [401, 'ok', 'ok', 'ok'];
    if (/Project$|Token/.test(name) && name !== 'getProject') return [401, 403, 403, 'ok'];
    return [401, method === 'get' && name !== 'listWebhooks' ? 'ok' : 403, 404, 'ok'];
  };
  expect(Object.keys(statuses).length).toBeGreaterThan(25);
  expect(statuses).toEqual(
    Object.fromEntries(
      operations.filter(([name]) => name in statuses).map((operation) => [operation[0], expectedOf(operation)]),
    ),
  );
});
