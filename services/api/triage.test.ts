import { beforeAll, expect, test } from 'vitest';
import { folderWith, heddle, until } from '../../testing/command.ts';
import { LOST_UPDATE } from '../../testing/programs.ts';
import { runCampaign, serve, serviceAt, upload } from '../../testing/servers.ts';

const FIXED = LOST_UPDATE.replace('balance = before + 1', 'balance++');
let service, call;

beforeAll(async () => {
  service = await serve();
  call = (name, params, more) => service.client.call(name, { params, query: {}, ...more });
});

const bundlesOf = (name, sources) =>
  Promise.all(sources.map((source, place) => upload(service, name, { 'a.test.mjs': `${source}\n// ${place}` })));
const failureOf = ({ tests }) => tests[0].failures[0];

test('a failure that is resolved by hand is new to every build again, and regresses on the default branch', async () => {
  const [bundle] = await bundlesOf('hand', [LOST_UPDATE]);
  const run = async (branch) => failureOf(await runCampaign(service, 'hand', { bundle, branch }));
  const failure = await run('main');
  const body = { assignee: 'someone@example.com', ticket: 'https://tickets.example/7' };
  expect(await call('updateFailure', failure, { body })).toMatchObject({ ...body, state: 'open' });
  expect(await call('updateFailure', failure, { body: { state: 'fixed' } })).toMatchObject({ ...body, state: 'fixed' });
  expect([(await run('topic')).isNew, (await call('getFailure', failure)).state]).toEqual([true, 'fixed']);
  expect([(await run('main')).isNew, (await call('getFailure', failure)).state]).toEqual([true, 'regressed']);
  const assigned = async (assignee) => (await call('listFailures', { name: 'hand' }, { query: { assignee } })).items;
  expect([await assigned(body.assignee), await assigned('other')]).toMatchObject([[{ id: failure.id }], []]);
  await expect(call('updateFailure', failure, { body: { ticket: 'javascript:alert(1)' } })).rejects.toThrow('https://');

  const { token } = await call('createToken', { name: 'hand' }, { body: { role: 'write', label: 'CI' } });
  const { client } = serviceAt(service.url, token);
  const { id } = await client.call('createComment', { params: failure, body: { text: 'Mine' } });
  expect((await call('listComments', failure)).items).toMatchObject([
    { text: 'Mine', author: 'Token "CI"', isOwn: false },
  ]);
  await client.call('deleteComment', { params: { id: failure.id, comment: id } });
  expect((await call('listComments', failure)).items).toEqual([]);
});

test('the commits that brought a failure in are found on stored bundles whose own campaigns missed it', async () => {
  const sources = [FIXED, FIXED, FIXED, LOST_UPDATE, LOST_UPDATE, 'throw new Error()', LOST_UPDATE];
  const bundles = await bundlesOf('origin', sources);
  let campaign;
  for (const [place, bundle] of bundles.entries()) {
    const search = place < 6 && { runs: 1, maxLatencyMs: 0 };
    campaign = await runCampaign(service, 'origin', { bundle, branch: 'main', commit: `c${place}`, ...search });
    if (place === 2) await runCampaign(service, 'origin', { bundle: bundles[3], branch: 'topic', ...search });
  }
  const found = () =>
    call('getFailure', failureOf(campaign)).then(({ origin }) => origin.state !== 'searching' && origin);
  const origin = { state: 'found', branch: 'main', before: { commit: 'c2' }, first: { commit: 'c3' }, isSure: true };
  expect(await until(found, 90_000, 200)).toMatchObject(origin);
});

test('a bundle is deleted with its campaigns, and takes a failure along only if that is meant', async () => {
  const bundles = await bundlesOf('deleted', [LOST_UPDATE, LOST_UPDATE]);
  const campaigns = [];
  for (const bundle of bundles) campaigns.push(await runCampaign(service, 'deleted', { bundle, branch: 'topic' }));
  const failure = failureOf(campaigns[0]);
  await call('deleteBundle', { id: bundles[1] });
  await expect(call('getCampaign', campaigns[1])).rejects.toMatchObject({ status: 404 });
  expect(await call('getFailure', failure)).toMatchObject({ bundle: bundles[0], token: failure.token });
  await expect(call('deleteBundle', { id: bundles[0] })).rejects.toThrow('delete 1 failure that no other bundle');
  await call('deleteBundle', { id: bundles[0] }, { query: { force: 'true' } });
  expect(await call('getProject', { name: 'deleted' })).toMatchObject({ storedBytes: 0 });
  expect((await call('listFailures', { name: 'deleted' })).items).toEqual([]);
});

test('a quota refuses the upload that would pass it, and a project is deleted whole, even while it runs', async () => {
  const params = { name: 'full' };
  const [bundle] = await bundlesOf('full', [FIXED]);
  const { storedBytes } = await call('getProject', params);
  await call('putQuota', params, { body: { bytes: storedBytes + 100 } });
  const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE });
  expect(await heddle(['submit', '.', '--project', 'full'], { cwd, env: service.env })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/of its quota of .* Delete old bundles/),
  });
  expect(await bundlesOf('full', [FIXED])).toEqual([bundle]);

  const { token } = await call('createToken', params, { body: { role: 'read' } });
  const campaign = await call('createCampaign', params, { body: { bundle, seconds: 600 } });
  await until(async () => (await call('getCampaign', campaign)).runs > 0);
  await call('deleteProject', params);
  await expect(call('getBundle', { id: bundle })).rejects.toMatchObject({ status: 404 });
  await expect(serviceAt(service.url, token).client.call('getSession', {})).rejects.toMatchObject({ status: 401 });
  expect((await call('listServerAudit')).items[0]).toMatchObject({ action: 'deleteProject', project: 'full' });
  await call('createProject', {}, { body: params });
  expect((await call('listAudit', params)).items).toMatchObject([{ action: 'createProject' }]);
});
