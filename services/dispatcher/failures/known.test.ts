// What --new-only counts as known, and how a failure follows its branches.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, until } from '../../../testing/command.ts';
import { IMPORTS, LOST_UPDATE } from '../../../testing/programs.ts';
import { runCampaign, serve, startListener, upload } from '../../../testing/servers.ts';

const FIXED = LOST_UPDATE.replace('balance = before + 1', 'balance++');
let service;
beforeAll(async () => void (service = await serve({ env: { HEDDLE_PRIVATE_WEBHOOKS: 'true' } })));

const flagsOf = (project, more) => ['submit', '.', '--project', project, '--runs', '100', '--new-only', ...more];
const submit = (project, files, flags = [], env = {}) =>
  heddleJson(flagsOf(project, flags), { cwd: folderWith(files), env: { ...service.env, ...env } });
const failuresIn = async (name) => (await service.client.call('listFailures', { params: { name }, query: {} })).items;

test('files of one name are told apart, in one folder of a repository or in two, and keep their signature', async () => {
  const main = await submit('names', { 'pg/store.test.mjs': LOST_UPDATE, 'redis/store.test.mjs': FIXED }, [
    '--branch=main',
  ]);
  const both = { 'pg/store.test.mjs': LOST_UPDATE, 'redis/store.test.mjs': LOST_UPDATE };
  const { status, tests } = await submit('names', both, ['--branch=topic']);
  const { signature } = main.tests[0].failures[0];
  expect([status, tests.flatMap(({ failures }) => failures)]).toMatchObject([
    1,
    [
      { signature, isNew: false },
      { signature, isNew: true },
    ],
  ]);
  const root = folderWith({ 'billing/pg/store.test.mjs': LOST_UPDATE });
  const env = { ...service.env, CI_PROJECT_DIR: root };
  expect((await heddle(flagsOf('names', ['--branch=topic']), { cwd: join(root, 'billing'), env })).status).toBe(1);
  expect((await failuresIn('names')).map(({ folder, file }) => folder + file)).toEqual([
    'billing/pg/store.test.mjs',
    'redis/store.test.mjs',
    'pg/store.test.mjs',
  ]);
});

test('a failure is known only while the latest bundle of the default branch has it, proved fixed or not', async () => {
  // With one more call, no stored schedule fits, and only a search can tell.
  const moved = LOST_UPDATE.replace('let balance = 0;', "let balance = await io('open', () => 0);");
  const bundleOf = (source) => upload(service, 'back', { 'a.test.mjs': source });
  const [broken, fixed, changed, again] = await Promise.all(
    [LOST_UPDATE, FIXED, moved, `${LOST_UPDATE}\n// again`].map(bundleOf),
  );
  const blind = { branch: 'main', runs: 1, maxLatencyMs: 0 };
  const isNewAfter = async (bundle) => {
    expect((await runCampaign(service, 'back', { ...blind, bundle })).failureCount).toBe(0);
    const { tests } = await runCampaign(service, 'back', { bundle: again, branch: 'topic' });
    return tests[0].failures[0].isNew;
  };
  await runCampaign(service, 'back', { bundle: broken, branch: 'main' });
  expect([await isNewAfter(fixed), await isNewAfter(changed), await isNewAfter(fixed)]).toEqual([true, false, true]);
  expect(await failuresIn('back')).toMatchObject([{ state: 'open' }]);
});

test("a pull request from a fork's main is not the default branch", async () => {
  const [head, base] = ['someone/shop', 'team/shop'].map((name) => ({ repo: { full_name: name } }));
  const event = join(folderWith({ 'event.json': JSON.stringify({ pull_request: { head, base } }) }), 'event.json');
  const cases = {
    'someone/shop:main': { GITHUB_HEAD_REF: 'main', GITHUB_EVENT_PATH: event },
    'pull:main': { BUILDKITE_BRANCH: 'main', BUILDKITE_PULL_REQUEST: '7' },
  };
  for (const [branch, env] of Object.entries(cases)) {
    const { status, campaign } = await submit('forks', { 'a.test.mjs': LOST_UPDATE }, [], env);
    expect([status, await service.client.call('getCampaign', { params: campaign })]).toMatchObject([1, { branch }]);
  }
});

test('JUnit, annotations and the summary agree with the status', async () => {
  const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE });
  async function reportedOn(branch) {
    const env = { ...service.env, GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: join(cwd, `${branch}.md`) };
    const { status, stdout } = await heddle(flagsOf('reports', ['--branch', branch, '--junit', 'out.xml']), {
      cwd,
      env,
    });
    const [xml, summary] = ['out.xml', `${branch}.md`].map((name) => readFileSync(join(cwd, name), 'utf8'));
    return [status, stdout.match(/^::\w+/gm), xml.match(/<failure |failures="\d+"/g), /No new failure/.test(summary)];
  }
  expect(await reportedOn('main')).toEqual([1, ['::error'], ['failures="1"', 'failures="1"', '<failure '], false]);
  expect(await reportedOn('topic')).toEqual([0, ['::warning'], ['failures="0"', 'failures="0"'], true]);
});

test('a webhook tells once that a failure of a branch has reached the default branch', async () => {
  const bundle = await upload(service, 'lands', { 'a.test.mjs': LOST_UPDATE });
  const { url, requests } = await startListener();
  await service.client.call('createWebhook', { params: { name: 'lands' }, body: { url } });
  for (const branch of ['topic', 'other', 'main', 'main']) await runCampaign(service, 'lands', { bundle, branch });
  await service.client.call('updateFailure', { params: (await failuresIn('lands'))[0], body: { state: 'fixed' } });
  const news = () =>
    requests.map(({ body }) => JSON.parse(body)).sort((a, b) => a.timestamp.localeCompare(b.timestamp));
  await until(() => requests.length >= 3);
  expect(news().map(({ type, data }) => [type, data.campaign.branch, data.landed])).toEqual([
    ['failure.new', 'topic', undefined],
    ['failure.new', 'main', true],
    ['failure.fixed', 'main', undefined],
  ]);
});

test('a failure is gone with its test, its file or its branch, but not for a shard, a filter or a file that does not load', async () => {
  const other = { 'z.test.mjs': `${IMPORTS}test('other', () => {});` };
  const all = { ...other, 'a.test.mjs': `${LOST_UPDATE}test('more', () => {});` };
  async function stateAfter(files, options, paths) {
    await runCampaign(service, 'gone', {
      bundle: await upload(service, 'gone', files, paths),
      branch: 'main',
      ...options,
    });
    return (await failuresIn('gone')).at(-1).state;
  }
  expect(await stateAfter(all, { branch: 'topic' })).toBe('open');
  await service.client.call('closeBranch', { params: { name: 'gone' }, query: { branch: 'topic' } });
  expect(await failuresIn('gone')).toMatchObject([{ state: 'gone' }]);
  expect(await stateAfter(all)).toBe('open');
  expect(await stateAfter(all, {}, ['z.test.mjs'])).toBe('open');
  expect(await stateAfter(all, { grep: 'more' })).toBe('open');
  expect(await stateAfter({ ...other, 'a.test.mjs': 'throw new Error()' })).toBe('open');
  expect(await stateAfter({ ...other, 'a.test.mjs': LOST_UPDATE.replace('deposits', 'renamed') })).toBe('gone');
  expect(await stateAfter(other)).toBe('gone');
  expect((await failuresIn('gone')).find(({ test }) => test.endsWith('renamed')).state).toBe('gone');
});
