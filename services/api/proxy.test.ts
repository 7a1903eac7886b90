import { beforeAll, expect, test } from 'vitest';
import { openBrowser } from '../../testing/browser.ts';
import { folderWith, heddle, heddleJson } from '../../testing/command.ts';
import { LOST_UPDATE } from '../../testing/programs.ts';
import { startProvider } from '../../testing/provider.ts';
import { startNginx } from '../../testing/proxies.ts';
import { freePort, serve } from '../../testing/servers.ts';

const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE });
let service, front, browser;

beforeAll(async () => {
  const port = await freePort();
  front = `http://127.0.0.1:${port}`;
  const provider = await startProvider(`${front}/kept`);
  [service, browser] = await Promise.all([
    serve({ env: { ...provider.env, HEDDLE_ADMINS: 'root@example.com' } }),
    openBrowser(),
    heddle(['bundle', '.', '--out', 'a.heddle'], { cwd }),
  ]);
  await startNginx(
    port,
    `location /kept/ { proxy_pass ${service.url}; }
    location /taken/off/ { proxy_pass ${service.url}/; }
    location /small/ { client_max_body_size 100; proxy_pass ${service.url}/; }
    location ~ ^/moved(/.*) { return 301 http://localhost:${port}/kept$1; }
    location /guarded/ { return 302 /login; }`,
  );
});

const argsFor = (prefix) => ['submit', 'a.heddle', '--project', 'shop', '--runs', '100', '--server', front + prefix];

test.each([
  ['a limit on the size of requests', '/small', /proxy .* too large \(status 413\).*client_max_body_size/],
  ['a redirect', '/moved', /redirects to http:\/\/localhost:\d+\/kept \(status 301\)\. .* give it as the address/],
  ["a proxy's own sign-in", '/guarded', /redirects to \S+\/login .* let \/api\/v1 through/],
])('behind nginx, submit names %s', async (_name, prefix, message) => {
  expect(await heddle(argsFor(prefix), { cwd, env: service.env })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

async function signInWithToken(page) {
  await page.getByLabel('Token').fill(service.token);
  await page.keyboard.press('Enter');
}

async function signInAsPerson(page) {
  await page.getByRole('link', { name: 'Sign in with your account' }).click();
  await page.getByLabel('Account').fill('root');
  await page.keyboard.press('Enter');
}

test.each([
  ['/taken/off', signInWithToken],
  ['/kept', signInAsPerson],
])('submit and the dashboard work under the prefix %s', async (prefix, signIn) => {
  const { tests, campaign } = await heddleJson(argsFor(prefix), { cwd, env: service.env });
  const page = await browser.newPage();
  const strays = [];
  page.on('response', (response) => {
    const url = response.url();
    if (url.startsWith(front) && (response.status() === 404 || !url.startsWith(front + prefix))) strays.push(url);
  });
  await page.goto(campaign.url);
  await signIn(page);
  await page.getByRole('link', { name: '1 == 2' }).click();
  await page.locator('.why .current').first().waitFor();
  await page.reload();
  await page.getByText(`heddle replay ${front}${prefix}/failures/${tests[0].failures[0].id}`).waitFor();
  await page.goto(front + prefix);
  await page.getByRole('link', { name: 'shop' }).waitFor();
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('heading', { name: 'Sign in' }).waitFor();
  expect([strays, await page.context().cookies(`${front}${prefix}/api/v1/session`)]).toEqual([[], []]);
});
