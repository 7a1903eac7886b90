import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { folderWith } from './command.ts';
import { runAction, startGitHub } from './github.ts';
import { LOST_UPDATE } from './programs.ts';
import { serve } from './servers.ts';

const NAME = '@team </code><img src=x>';
const SOURCE = LOST_UPDATE.replace('deposits', `two deposits ${NAME}`);
const [cache, tools] = [new Set(), folderWith()];
let service, github;

beforeAll(async () => void ([service, github] = await Promise.all([serve(), startGitHub()])));

/** A job for the pull request's commit `sha`, whose project is in the folder app. */
async function job(sha, files, inputs) {
  const repo = { full_name: 'team/shop' };
  const event = JSON.stringify({ pull_request: { number: 7, head: { sha, repo }, base: { repo } } });
  const workspace = folderWith({ ...files, 'event.json': event });
  const env = {
    RUNNER_TOOL_CACHE: tools,
    GITHUB_API_URL: github.url,
    GITHUB_SERVER_URL: 'https://github.example',
    GITHUB_REPOSITORY: 'team/shop',
    GITHUB_EVENT_PATH: join(workspace, 'event.json'),
    GITHUB_HEAD_REF: 'topic',
    GITHUB_SHA: sha,
  };
  const usual = { server: service.url, token: service.token, project: 'shop', 'github-token': 'writer' };
  const given = { ...usual, 'working-directory': 'app', 'new-only': 'true', flags: '--runs 100', ...inputs };
  return { ...(await runAction(given, { workspace, cache, env })), workspace };
}

const own = () => github.comments.filter(({ user }) => user.type === 'Bot').map(({ body }) => body);

test('the action keeps quoted flags whole, works in its folder, and comments with each new race and its two lines', async () => {
  for (let count = 0; count < 120; count++) github.comment('<!-- heddle: shop -->', { login: 'someone', type: 'User' });
  const { status, stdout, workspace } = await job(
    github.head,
    { 'app/my tests/a.test.mjs': `${SOURCE}test('two', () => assert.fail());` },
    { paths: 'my tests\n', flags: `--runs 100 --grep "two deposits" --junit '$(out) *.xml'` },
  );
  expect([status, stdout.match(/^::error file=[^,]*/gm)]).toEqual([1, ['::error file=app/my tests/a.test.mjs']]);
  expect(existsSync(join(workspace, 'app/$(out) *.xml'))).toBe(true);
  const [body, ...others] = own();
  expect([body.split('\n')[1], others]).toEqual(['### Heddle: 1 new failure', []]);
  const file = `https://github.example/team/shop/blob/${github.head}/app/my%20tests/a.test.mjs`;
  expect(body.match(/(?<=<li><a href=")[^"]*/g)).toEqual([`${file}#L5`, `${file}#L6`]);
  expect(body).toContain('@team &#60;/code&#62;&#60;img src=x&#62;</code>');
});

test('later jobs build nothing, and keep the one comment up to date', async () => {
  const builtAt = () => readdirSync(tools).map((name) => [name, statSync(join(tools, name, 'dist/cli.js')).ctimeMs]);
  const [before, first] = [builtAt(), github.head];
  await job(first, { 'app/test/b.test.mjs': SOURCE });
  expect(own()).toEqual([expect.stringMatching(/2 new failures.*my tests\/a.test.mjs.*test\/b.test.mjs/s)]);

  github.head = 'b'.repeat(40);
  const fixed = { 'app/test/b.test.mjs': SOURCE.replace('balance = before + 1', 'balance++') };
  expect(await job(github.head, fixed, { 'github-token': 'reader' })).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/comment .* was not written. GitHub answers 403 .*pull-requests: write/),
  });
  await job(github.head, fixed);
  expect((await job(first, { 'app/test/b.test.mjs': SOURCE })).status).toBe(1);
  expect([own(), github.writes]).toEqual([[expect.stringContaining('no new failure')], ['POST', 'PATCH', 'PATCH']]);
  expect([builtAt(), [...cache]]).toEqual([before, [before[0][0]]]);
});
