import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import WebSocket from 'ws';
import { folderWith, heddle, heddleJson, startHeddle, until } from '../../../testing/command.ts';
import { IMPORTS, LOST_UPDATE, RARE } from '../../../testing/programs.ts';
import { projectWith, RACE } from '../../../testing/project.ts';
import { serve } from '../../../testing/servers.ts';

let service;
beforeAll(async () => void (service = await serve({ env: { HEDDLE_LOG_LEVEL: 'info' } })));

const submit = (cwd, project, flags = [], env = {}) =>
  heddleJson(['submit', '.', '--project', project, '--runs', '300', ...flags], {
    cwd,
    env: { ...service.env, ...env },
  });
const campaignOf = ({ campaign }) => service.client.call('getCampaign', { params: campaign });

test('commit and branch come from CI or else from git, and a bundle is uploaded once', async () => {
  const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE });
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.invalid', ...args], {
      cwd,
      encoding: 'utf8',
    }).trim();
  git('init', '-q', '-b', 'topic');
  git('commit', '-q', '--allow-empty', '-m', 'Start');
  expect(await campaignOf(await submit(cwd, 'git'))).toMatchObject({
    commit: git('rev-parse', 'HEAD'),
    branch: 'topic',
  });
  const env = { GITHUB_SHA: 'abc', GITHUB_HEAD_REF: 'feature', GITHUB_REF_NAME: '7/merge' };
  expect(await campaignOf(await submit(cwd, 'git', [], env))).toMatchObject({ commit: 'abc', branch: 'feature' });
  expect(service.process.stderr.match(/"POST","url":"\/api\/v1\/projects\/git\/bundles"/g)).toHaveLength(1);
});

test('with no paths, the suites of "npm test" give the failures on a server that they give here', async () => {
  const race = `${RACE} test('race', async () => expect(await twoDeposits()).toBe(2));`;
  const cwd = projectWith('jest --roots j && vitest --globals --dir v', { 'j/a.test.js': race, 'v/a.test.ts': race });
  const tokensOf = async (...args) => {
    const { tests } = await heddleJson([...args, '--runs', '50', '--start-time', '2030-01-01'], {
      cwd,
      env: service.env,
    });
    return tests.map(({ test, failures }) => [test, ...failures.map(({ token }) => token)]);
  };
  const here = await tokensOf('run');
  expect(here.map(({ length }) => length)).toEqual([2, 2]);
  expect(await tokensOf('submit', '--project', 'suites')).toEqual(here);
});

test('--new-only fails only for what the default branch does not have', async () => {
  const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE });
  const statusOn = async (branch) => (await submit(cwd, 'new', ['--new-only', '--branch', branch])).status;
  expect([await statusOn('topic'), await statusOn('topic'), await statusOn('main'), await statusOn('topic')]).toEqual([
    1, 1, 1, 0,
  ]);
  writeFileSync(join(cwd, 'b.test.mjs'), LOST_UPDATE);
  expect(await statusOn('topic')).toBe(1);
});

test('an interrupted submit cancels its campaign', async () => {
  const cwd = folderWith({ 'a.test.mjs': RARE });
  const waiting = startHeddle(['submit', '.', '--project', 'stop', '--time', '1h'], { cwd, env: service.env });
  const campaign = await until(
    async () =>
      (await service.client.call('listCampaigns', { params: { name: 'stop' }, query: {} }).catch(() => ({ items: [] })))
        .items[0],
  );
  expect(await waiting.stop('SIGINT')).toMatchObject({
    status: 'SIGINT',
    stderr: expect.stringContaining('has been cancelled'),
    stdout: expect.stringContaining(`/campaigns/${campaign.id}`),
  });
  expect((await campaignOf({ campaign })).state).toBe('cancelled');
});

test("users' text stays text in the store, JUnit, annotations and the summary", async () => {
  const text = String.raw`'<b>a\0b\ud800,c:%0A]]>\n::add-mask::x ##[error]y\n\n</pre># z' + '…'.repeat(50_000)`;
  const cwd = folderWith({
    'my tests/a.test.mjs': `${IMPORTS}test(${text}, async () => { await io(${text}); console.log(${text}); throw new Error(${text}); });`,
  });
  const env = {
    ...service.env,
    GITHUB_ACTIONS: 'true',
    GITHUB_WORKSPACE: cwd,
    GITHUB_STEP_SUMMARY: join(cwd, 'summary.md'),
  };
  const { status, stdout } = await heddle(['submit', 'my tests', '--project', 'text', '--junit', 'out.xml'], {
    cwd,
    env,
  });
  expect(status).toBe(1);
  const [annotation, ...others] = stdout.split('\n').filter((line) => /^\s*::|##\[/.test(line));
  expect(annotation).toMatch(
    /^::error file=my tests\/a.test.mjs,line=2,title=[^:,]*<b>a␀b�%2Cc%3A%250A[^:,]*::<b>a␀b�,c:%250A]]>%0A::add-mask/,
  );
  expect(others).toEqual([]);
  const [failure] = (await service.client.call('listFailures', { params: { name: 'text' }, query: {} })).items;
  expect([failure.message.slice(0, 8), failure.message.length, failure.test.length]).toEqual([
    '<b>a␀b�,',
    10_000,
    1000,
  ]);
  const tagsIn = (file) => [...new Set(readFileSync(join(cwd, file), 'utf8').match(/<\w+|\0|]]>/g))];
  expect(tagsIn('out.xml')).toEqual(['<testsuites', '<testsuite', '<testcase', '<properties', '<property', '<failure']);
  expect(tagsIn('summary.md')).toEqual(['<http', '<pre', '<h3']);
});

test('a failure replays from its address, also under a debugger that has its source', async () => {
  const { tests } = await submit(folderWith({ 'a.test.mjs': LOST_UPDATE }), 'address');
  const [{ id, signature }] = tests[0].failures;
  const [args, options] = [['replay', `${service.url}/failures/${id}`], { cwd: folderWith(), env: service.env }];
  expect(await heddleJson(args, options)).toMatchObject({ status: 1, tests: [{ failures: [{ signature }] }] });
  expect((await heddle(args, { env: { ...service.env, HEDDLE_SERVER: 'https://heddle.example' } })).stderr).toContain(
    'not sent to another server',
  );

  const replaying = startHeddle([...args, '--inspect-port', '0'], options);
  const socket = new WebSocket((await replaying.said(/ws:\S+/))[0]).on('error', () => {});
  const heard = [];
  socket.on('message', (message) => heard.push(JSON.parse(message)));
  await once(socket, 'open');
  const send = (method) => socket.send(JSON.stringify({ id: heard.length, method }));
  ['Debugger.enable', 'Runtime.runIfWaitingForDebugger'].forEach(send);
  const { scriptId } = (await until(() => heard.find(({ method }) => method === 'Debugger.paused'))).params
    .callFrames[0].location;
  const { sourceMapURL } = heard.find(({ params }) => params?.scriptId === scriptId).params;
  expect(JSON.parse(Buffer.from(sourceMapURL.split(',')[1], 'base64')).sourcesContent).toContain(LOST_UPDATE);
  send('Debugger.resume');
  expect((await replaying.ended).status).toBe(1);
});
