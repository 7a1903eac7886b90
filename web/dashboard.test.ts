// SCREENSHOTS=folder also saves a picture of every view.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { auditViews, button, link, newPage, openBrowser } from '../testing/browser.ts';
import { folderWith, heddle, heddleJson, until } from '../testing/command.ts';
import { WITH_SERVER } from '../testing/doubling.ts';
import { IMPORTS, LOST_UPDATE, MARKUP, RARE, VERDICTS } from '../testing/programs.ts';
import { campaignWhen, serve, startListener } from '../testing/servers.ts';

const cwd = folderWith({
  'bank.test.mjs': LOST_UPDATE,
  'rare.test.mjs': `${RARE}import { sometimes } from 'heddle';
test('cart', async () => {
  const price = io('price');
  const stock = io('stock');
  const late = new Promise((resolve) => setTimeout(resolve, 5000));
  await Promise.all([price, stock, late]);
  sometimes(false, 'the cart is empty');
});`,
  'markup.test.mjs': `${IMPORTS}test('${MARKUP}', async () => {\n  console.log('printed ${MARKUP}');\n  if (await Promise.race([io('a${MARKUP}'), io('b').then(() => 1)])) throw new Error('${MARKUP}');\n});`,
  'locks.test.mjs': `${IMPORTS}import { Mutex, spawn } from 'heddle/sync';
test('crossed', async () => {
  const [a, b] = ['accounts', 'ledger'].map((name) => new Mutex(0, { name }));
  const pay = spawn(() => a.with(() => b.with(() => {})), { name: 'pay' });
  const audit = spawn(() => b.with(() => a.with(() => {})), { name: 'audit' });
  await Promise.all([pay.join(), audit.join()]);
});`,
  'web/web.test.mjs': `${IMPORTS}import { readFile, rename, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
test('counter', async () => {
  let names = 0;
  await writeFile('count', '0');
  const server = createServer(async (request, response) => {
    const name = 'new' + names++;
    await writeFile(name, String(Number(await readFile('count')) + 1));
    await rename(name, 'count');
    response.end();
  }).listen(8080);
  const add = () => fetch('http://127.0.0.1:8080/add', { method: 'POST' });
  await Promise.all([add(), new Promise((resolve) => setTimeout(resolve, 50)).then(add)]);
  server.close();
  if (String(await readFile('count')) !== '2') throw new Error('one short');
});`,
  'long/long.test.mjs': `${IMPORTS}test('long', async () => { for (let step = 0; step < 10_000; step++) await io('step ' + step); throw new Error('late'); });`,
});
const FILES = ['bank', 'rare', 'markup', 'locks'].map((name) => `${name}.test.mjs`);
const contexts = [];
let service, browser, collector, campaign, failureOf;

const submit = (...args) => heddleJson(['submit', ...args], { cwd, env: service.env });

beforeAll(async () => {
  collector = await startListener(() => 202);
  [service, browser] = await Promise.all([
    serve({ env: { HEDDLE_FARO_URL: `${collector.url}/collect` } }),
    openBrowser(),
  ]);
  const submitted = await submit(
    ...FILES,
    '--project',
    'shop',
    '--branch',
    'main',
    '--commit',
    '4f9c2ab71e',
    '--runs',
    '2000',
  );
  campaign = submitted.campaign;
  failureOf = (name) => `/failures/${submitted.tests.find(({ test }) => test.startsWith(name)).failures[0].id}`;
  await service.client.call('createProject', { body: { name: 'empty' } });
});

afterEach(() => Promise.all(contexts.splice(0).map((context) => context.close())));

async function blankPage() {
  const page = await newPage(browser);
  contexts.push(page.context());
  return page;
}

async function open(path, { client, url } = service) {
  const page = await blankPage();
  await page.goto(`${url}${path}#ticket=${(await client.call('createTicket', {})).ticket}`);
  await page.getByRole('heading', { level: 1 }).waitFor();
  return page;
}

test('from a red build: sign in, see the lines that raced, copy a command that replays, and sign out', async () => {
  const page = await blankPage();
  await page.goto(service.url + failureOf('bank'));
  await page.getByLabel('Token').fill('wrong');
  await page.keyboard.press('Enter');
  await page.getByRole('alert').getByText('not valid').waitFor();
  await page.getByLabel('Token').fill(service.token);
  await page.keyboard.press('Enter');
  await expect
    .poll(() => page.locator('.why .current').allInnerTexts(), { timeout: 20_000 })
    .toEqual([expect.stringContaining("io('read'"), expect.stringContaining("io('write'")]);
  await button(page, 'Copy replay command').click();
  const [, ...args] = (await page.evaluate(() => navigator.clipboard.readText())).split(' ');
  expect((await heddle(args, { env: service.env })).status).toBe(1);

  await button(page, 'Passing twin').click();
  await page.getByRole('listbox', { name: 'Passing twin' }).focus();
  await page.keyboard.press('End');
  await page.locator('.selected .current').getByText("'write'").waitFor();
  await page.keyboard.press('ArrowUp');
  await page.keyboard.press('Home');
  await page.locator('.selected .current').getByText("'read'").waitFor();
  await button(page, 'Ignore').click();
  await button(page, 'Reopen').click();
  await button(page, 'Ignore').waitFor();

  expect(await page.context().cookies()).toMatchObject([{ httpOnly: true, sameSite: 'Strict' }]);
  expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage, location.href]))).not.toContain(
    'heddle_',
  );
  expect(await page.evaluate(() => fetch('/api/v1/tickets', { method: 'POST' }).then(({ status }) => status))).toBe(
    403,
  );
  await button(page, 'Sign out').click();
  await page.getByRole('heading', { name: 'Sign in' }).waitFor();
  expect([await page.context().cookies(), page.complaints]).toEqual([[], []]);
});

test('a race of two requests is a sequence diagram, whose lines open, with its twin a switch away and a trace to save', async () => {
  const { tests } = await submit('web/web.test.mjs', '--project', 'web', '--runs', '300', '--html', 'web.html');
  const [served, file] = [await open(`/failures/${tests[0].failures[0].id}`), await blankPage()];
  await file.goto(pathToFileURL(join(cwd, 'web.html')).href);
  for (const page of [served, file]) {
    await page.getByText(/^POST \/add( #2)? read count before POST \/add( #2)? wrote it/).waitFor();
    await page.locator('.anomaly').getByText('lost update').waitFor();
    const sides = () => page.locator('.diagram .ordinal').allTextContents();
    await expect.poll(sides).toEqual(['1', '2']);
    expect(await page.locator('.actors span').allTextContents()).toEqual(
      expect.arrayContaining(['POST /add', 'POST /add #2']),
    );
    expect(await page.locator('.joined.first, .joined.last').count()).toBe(2);
    const request = page.getByRole('option', { name: /to POST \/add #2: POST \/add / }).first();
    expect(await request.locator('.arrow').count()).toBe(1);
    await request.locator('.toggle').click();
    await page.getByRole('option', { name: 'POST /add (accept)' }).waitFor();
    await button(page, 'Passing twin').click();
    await expect.poll(sides).toEqual(['2', '1']);
    await page.setViewportSize({ width: 400, height: 800 });
    const cutOff = () =>
      [...document.querySelectorAll('html, .diagram, .step')].filter((each) => each.scrollWidth > each.clientWidth);
    await expect.poll(async () => await page.evaluate(`(${cutOff})().length`)).toBe(0);
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Save trace').click()]);
    const { traceEvents } = JSON.parse(readFileSync(await download.path(), 'utf8'));
    expect(traceEvents.filter(({ ph }) => ph === 's')).toHaveLength(2);
    expect(page.complaints).toEqual([]);
  }
});

test('in the morning: set up a nightly, see what it found, and whether more runs are worth it', async () => {
  const page = await open('/projects/shop/settings');
  await page.getByLabel('Cron line').fill('* * * * * *');
  await page.getByLabel('Time zone').fill('Nowhere');
  await button(page, 'Save nightly').click();
  await page.getByRole('alert').getByText('no time zone').waitFor();
  await page.getByLabel('Time zone').fill('UTC');
  await page.getByLabel('Cron line').fill('0 0 29 2 *');
  await button(page, 'Save nightly').click();
  await page.getByRole('cell', { name: '60 minutes' }).waitFor();
  const params = { name: 'shop', nightly: 'nightly' };
  await service.client.call('putNightly', { params, body: { cron: '* * * * * *', branch: 'main', runs: 600 } });
  const nights = await until(
    async () =>
      ((items) => items.length >= 2 && items)(
        (await service.client.call('listCampaigns', { params, query: params })).items,
      ),
    60_000,
    200,
  );
  await service.client.call('putNightly', { params, body: { cron: '0 0 29 2 *', branch: 'main', runs: 600 } });
  await campaignWhen(service, nights[0]);

  await link(page, 'Overview').click();
  await link(page, /deposits/).waitFor();
  await link(page, 'Coverage').click();
  await page.getByRole('combobox', { name: 'Test' }).selectOption('rare.test.mjs > cart');
  await page.getByText('More runs are unlikely to find anything.').waitFor();
  await button(page, /rare.test.mjs:11 and rare.test.mjs:12 were seen in both/).click();
  await page.locator('.current').getByText("'stock'").waitFor();
  await page.getByText('the cart is empty').first().waitFor();
  await page.getByRole('img', { name: 'Orderings of all tests' }).waitFor();
  expect(page.complaints).toEqual([]);
});

test('a nightly that sends requests twice and slows mocks finds what CI did not, and offers a test', async () => {
  const here = folderWith({
    'coupon.test.mjs': `${WITH_SERVER}
test('coupon', async (t) => {
  const credit = t.mock.fn(async () => {});
  let used = false;
  const url = await serve(t, async () => {
    if (used) return 409;
    await credit();
    used = true;
    return 200;
  });
  assert.ok((await fetch(url + '/redeem', { method: 'POST' })).ok);
});`,
  });
  const options = { cwd: here, env: service.env };
  const flags = ['coupon.test.mjs', '--project', 'tea', '--branch', 'main', '--runs', '8'];
  expect((await heddle(['submit', ...flags], options)).status).toBe(0);
  const page = await open('/projects/tea/settings');
  await page.getByLabel('Cron line').fill('0 0 29 2 *');
  await page.getByLabel('Send requests twice').check();
  await page.getByLabel('Slow mocks').check();
  await button(page, 'Save nightly').click();
  await page.getByRole('cell', { name: 'with --twice --slow-mocks' }).waitFor();
  const params = { name: 'tea', nightly: 'nightly' };
  const body = { cron: '* * * * * *', branch: 'main', runs: 40, twice: true, slowMocks: true };
  await service.client.call('putNightly', { params, body });
  const night = await until(
    async () => (await service.client.call('listCampaigns', { params, query: params })).items[0],
    60_000,
    200,
  );
  await service.client.call('deleteNightly', { params });
  await campaignWhen(service, night);

  await link(page, 'Failures').click();
  await link(page, /coupon/).click();
  await page.getByText('At once: 200 and 200.').first().waitFor();
  await button(page, 'Copy command').click();
  const [, ...args] = (await page.evaluate(() => navigator.clipboard.readText())).split(' ');
  expect((await heddle(args, options)).status).toBe(1);
  expect(existsSync(join(here, 'coupon.twice.test.mjs'))).toBe(true);
  expect(await auditViews(page, service.url, { twice: new URL(page.url()).pathname })).toEqual([]);
});

test('filters live in the address', async () => {
  const page = await open('/projects/shop/failures');
  await page.getByLabel('Kind').selectOption('deadlock');
  await page.getByRole('searchbox').pressSequentially('cross');
  expect(new URL(page.url()).search).toBe('?kind=deadlock&search=cross');
  await page.reload();
  await link(page, /crossed/).waitFor();
  expect(await page.locator('tbody tr').count()).toBe(1);
  await page.getByLabel('Branch').fill('other');
  await page.getByText('No failure matches').waitFor();
});

test('a bundle that is dropped on an empty project starts a campaign; a running one updates live and can be cancelled', async () => {
  await service.client.call('createProject', { body: { name: 'dropped' } });
  const page = await open('/projects/dropped');
  await page.getByText(`heddle submit test/ --project dropped --server ${service.url}`).waitFor();
  await heddle(['bundle', 'bank.test.mjs', '--out', 'a.heddle'], { cwd });
  await page.evaluate(
    (bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], 'a.heddle'));
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
    },
    [...readFileSync(join(cwd, 'a.heddle'))],
  );
  await link(page, '1 == 2').waitFor();

  await page.goto(
    (await submit('rare.test.mjs', '--grep', 'sound', '--project', 'dropped', '--time', '1h', '--no-wait')).campaign
      .url,
  );
  const seen = new Set();
  await until(async () => seen.add(await page.locator('dd').first().innerText()).size >= 3);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, 'running.png') });
  await button(page, 'Cancel').click();
  await page.getByText('cancelled').waitFor();
});

test('tokens are made and revoked on the page', async () => {
  const page = await open('/projects/empty/settings');
  page.on('dialog', (dialog) => dialog.accept());
  await button(page, 'Create token').click();
  const headers = { authorization: `Bearer ${await page.locator('.copy code').innerText()}` };
  const status = async () => (await fetch(`${service.url}/api/v1/projects`, { headers })).status;
  expect(await status()).toBe(200);
  await button(page, 'Revoke').click();
  await expect.poll(status, { timeout: 10_000 }).toBe(401);
});

test('races come first and notes are no failures, on the pages and in the file', async () => {
  const here = folderWith({ 'a.test.mjs': VERDICTS });
  const flags = ['a.test.mjs', '--project', 'causes', '--runs', '200', '--html', 'report.html'];
  const submitted = await heddleJson(['submit', ...flags], { cwd: here, env: service.env });
  const [served, file] = [await open(`/campaigns/${submitted.campaign.id}`), await blankPage()];
  await file.goto(pathToFileURL(join(here, 'report.html')).href);
  for (const page of [served, file]) {
    await page.getByText('Note: too late').waitFor();
    const results = await page.getByRole('table', { name: 'Tests' }).locator('.badge').allTextContents();
    expect(results).toEqual(['race', 'slowness', 'broken', 'note', 'passed']);
  }
  await file.getByRole('heading', { name: '3 failures in 5 tests' }).waitFor();
  await file.getByRole('heading', { name: 'a.test.mjs > first' }).waitFor();
  const list = await open('/projects/causes/failures');
  await link(list, /first/).waitFor();
  expect(await list.locator('tbody td:nth-child(3)').allTextContents()).toEqual(['race', 'slowness', 'broken']);
  if (process.env.SCREENSHOTS)
    for (const [name, page] of Object.entries({ served, file, list }))
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `causes-${name}.png`) });
});

test('markup stays text, on the page and in the file that needs no server', async () => {
  await heddle(['run', 'markup.test.mjs', '--html', 'report.html'], { cwd });
  const [served, file] = [await open(failureOf('markup')), await blankPage()];
  await file.context().setOffline(true);
  await file.goto(pathToFileURL(join(cwd, 'report.html')).href);
  await file.getByRole('heading', { name: 'Which lines have raced' }).waitFor();
  for (const page of [served, file]) {
    for (const part of ['.why .current', '.step', 'pre.text', 'h1, h2'])
      await page.locator(part).filter({ hasText: MARKUP }).first().waitFor();
    expect([await page.locator('main img, main script').count(), page.complaints]).toEqual([0, []]);
    const injected = () => (
      document.body.append(Object.assign(document.createElement('script'), { text: 'window.ran = true' })),
      window.ran
    );
    expect(await page.evaluate(injected)).toBeUndefined();
  }
  if (process.env.SCREENSHOTS)
    await file.screenshot({ path: join(process.env.SCREENSHOTS, 'file.png'), fullPage: true });
});

test('every view passes axe and fits its window, in light and dark and on a phone', async () => {
  const page = await open('/');
  const views = {
    projects: '/',
    overview: '/projects/shop',
    empty: '/projects/empty',
    failures: '/projects/shop/failures',
    campaigns: '/projects/shop/campaigns',
    settings: '/projects/shop/settings',
    campaign: `/campaigns/${campaign.id}`,
    coverage: `/campaigns/${campaign.id}/coverage?test=rare.test.mjs+>+cart`,
    failure: failureOf('bank'),
    deadlock: failureOf('locks'),
    missing: '/projects/none',
  };
  expect(await auditViews(page, service.url, views)).toEqual([]);
  await page.context().clearCookies();
  expect(await auditViews(page, service.url, { 'sign-in': '/' })).toEqual([]);
});

test('of 10,000 steps only those in view are drawn, and the view loads under 200 kB of script', async () => {
  const { tests } = await submit('long', '--project', 'long', '--runs', '1');
  const page = await open(`/failures/${tests[0].failures[0].id}`);
  await page.getByLabel('Show all 10,000 steps').check();
  await page.getByRole('listbox').evaluate((list) => (list.scrollTop = list.scrollHeight / 2));
  await page.getByRole('option', { name: 'step 5000' }).waitFor();
  expect(await page.getByRole('option').count()).toBeLessThan(40);
  const scripts = await page.evaluate(() =>
    performance
      .getEntriesByType('resource')
      .map(({ name }) => name)
      .filter((name) => name.endsWith('.js')),
  );
  const sizes = await Promise.all(scripts.map(async (url) => gzipSync(await (await fetch(url)).arrayBuffer()).length));
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(200_000);
});

test("Faro reports views, vitals and errors with none of users' data, and is silent without a collector", async () => {
  const page = await open(failureOf('markup'));
  const sent = () => collector.requests.map(({ body }) => body).join();
  await until(() => sent().includes('"view":"/failures/:id"') && sent().includes('web-vitals'));
  await page.evaluate(
    () =>
      void setTimeout(() => {
        throw new RangeError(document.body.innerText);
      }),
  );
  await until(() => sent().includes('RangeError'));
  expect(sent().match(/heddle_|onerror|printed|test\.mjs|shop|cross/g)).toBeNull();

  const other = await serve({ flags: ['--workers', '0'] });
  const quiet = await open('/', other);
  await quiet.waitForLoadState('networkidle');
  const loaded = await quiet.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
  expect(loaded.filter((url) => !url.startsWith(other.url) || url.includes('telemetry'))).toEqual([]);
});
