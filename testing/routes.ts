// What a walk of every route needs: the routes as the server describes them, and a project with a row of each kind.
import { LOST_UPDATE } from './programs.ts';
import { runCampaign, upload } from './servers.ts';

export async function operationsOf({ url }) {
  const { paths } = await (await fetch(`${url}/api/v1/openapi.json`)).json();
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { operationId: name, ...rest }]) => ({
      ...rest,
      name,
      path,
      method: method.toUpperCase(),
    })),
  );
}

/** Gives a function that makes a sound request for an operation, with a new row for it if it deletes one. */
export async function furnish(service, webhookUrl) {
  const { client } = service;
  const params = { name: 'shop' };
  const bundle = await upload(service, 'shop', { 'a.test.mjs': LOST_UPDATE });
  const bytes = await client.call('getBundle', { params: { id: bundle } });
  const spare = await client.call('getBundle', {
    params: { id: await upload(service, 'shop', { 'b.test.mjs': LOST_UPDATE }) },
  });
  const campaign = await runCampaign(service, 'shop', { bundle });
  const failure = campaign.tests[0].failures[0].id;
  const bodies = {
    signIn: { token: service.token },
    createProject: { name: 'new' },
    updateProject: { defaultBranch: 'trunk' },
    putQuota: { bytes: 2 ** 30 },
    putMember: { email: 'spare@example.com', role: 'read' },
    createToken: { role: 'write' },
    uploadBundle: bytes,
    createCampaign: { bundle, runs: 1, pool: 'idle' },
    updateFailure: { state: 'ignored' },
    createComment: { text: 'Seen' },
    putNightly: { cron: '0 0 29 2 *', branch: 'main', pool: 'idle' },
    createWebhook: { url: webhookUrl },
  };
  const queries = { getSource: { file: 'a.test.mjs' }, closeBranch: { branch: 'topic' } };
  const make = async (name, own, body = bodies[name]) => (await client.call(name, { params: own, body })).id;
  const doomed = {
    removeMember: async () => ({ id: await make('putMember', params) }),
    revokeToken: async () => ({ id: await make('createToken', params) }),
    deleteWebhook: async () => ({ id: await make('createWebhook', params) }),
    deleteBundle: async () => ({ id: await make('uploadBundle', params, spare) }),
    deleteComment: async () => ({ comment: await make('createComment', { id: failure }) }),
    deleteNightly: async () => void (await make('putNightly', { ...params, nightly: 'night' })),
  };
  const ids = { bundles: bundle, campaigns: campaign.id, failures: failure };
  return async ({ name, path }) => ({
    params: { ...params, nightly: 'night', id: ids[path.split('/')[3]], ...(await doomed[name]?.()) },
    query: queries[name],
    body: bodies[name],
  });
}

/** The values of `params` and `query` are sent as they are, so they must be encoded. */
export async function send({ url }, { method, path }, { params, query = {}, body }, headers) {
  const isBytes = body instanceof Uint8Array;
  const search = Object.entries(query).map((pair) => pair.join('='));
  const response = await fetch(`${url}${path.replace(/\{(\w+)\}/g, (_, key) => params[key])}?${search.join('&')}`, {
    method,
    redirect: 'manual',
    headers: {
      ...headers,
      ...(body !== undefined && { 'content-type': isBytes ? 'application/octet-stream' : 'application/json' }),
    },
    body: isBytes ? body : JSON.stringify(body),
  });
  return { status: response.status, text: await response.text() };
}
