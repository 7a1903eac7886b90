// SCREENSHOTS=folder also saves a picture of every view.
import { beforeAll, expect, test } from 'vitest';
import { auditViews, button, link, newPage, openBrowser } from '../testing/browser.ts';
import { LOST_UPDATE, MARKUP } from '../testing/programs.ts';
import { serveWithProvider } from '../testing/provider.ts';
import { runCampaign, upload } from '../testing/servers.ts';

const params = { name: 'shop' };
let service, browser, failure, lead;

beforeAll(async () => {
  const claims = { lead: { name: MARKUP }, shy: { email_verified: false } };
  [service, browser] = await Promise.all([
    serveWithProvider({ claims, env: { HEDDLE_ADMINS: 'root@example.com' } }),
    openBrowser(),
  ]);
  const sources = { '1a2b3c4d5e': LOST_UPDATE.replace('balance = before + 1', 'balance++'), '4f9c2ab71e': LOST_UPDATE };
  for (const [commit, source] of Object.entries(sources)) {
    const bundle = await upload(service, 'shop', { 'bank.test.mjs': source });
    [failure] = (await runCampaign(service, 'shop', { bundle, commit, branch: 'main' })).tests[0].failures;
  }
  await service.client.call('putMember', { params, body: { email: 'lead@example.com', role: 'admin' } });
});

async function openAs(account, path) {
  const page = await newPage(browser);
  page.on('dialog', (dialog) => (dialog.type() === 'confirm' ? dialog.accept() : page.complaints.push('A dialog')));
  await page.goto(service.url + path);
  await link(page, 'Sign in with your account').click();
  await page.getByLabel('Account').fill(account);
  await page.keyboard.press('Enter');
  await page.waitForURL(({ origin }) => origin === service.url);
  return page;
}

async function expectPlain(page, ...parts) {
  for (const part of parts) await page.locator(part).filter({ hasText: MARKUP }).first().waitFor();
  expect([await page.locator('#root img, #root script').count(), page.complaints]).toEqual([0, []]);
}

test('a person signs in, assigns a failure, links it, comments and resolves it, and markup stays text', async () => {
  const page = (lead = await openAs('lead', `/failures/${failure.id}`));
  await page.getByText('It came into main after 1a2b3c4d, and by 4f9c2ab7.').waitFor();
  await page.getByLabel('Assign to').fill(MARKUP);
  await page.getByLabel('Address of a ticket').fill('https://tickets.example/SHOP-7?"><b>');
  await button(page, /^Save$/).click();
  expect(await link(page, /tickets.example/).getAttribute('href')).toBe('https://tickets.example/SHOP-7?%22%3E%3Cb%3E');
  await page.getByLabel('New comment').fill(`Both deposits read first.\n${MARKUP}`);
  await button(page, /^Comment$/).click();
  await expectPlain(page, '.comment p', '.comment strong', '.triage dd', '.who');
  await button(page, 'Resolve').click();
  await page.locator('.badge').getByText('fixed').waitFor();
  await button(page, 'Reopen').click();
  await button(page, 'Resolve').waitFor();
});

test("a project's admin gives roles and reads the log, and a reader is offered nothing that changes", async () => {
  await lead.goto(`${service.url}/projects/shop/people`);
  await lead.getByLabel('Email address').fill('guest@example.com');
  await lead.getByRole('combobox', { name: 'Role' }).selectOption('read');
  await button(lead, 'Give role').click();
  await lead.getByText('Has not signed in yet').waitFor();
  await expectPlain(lead, 'td');
  await link(lead, 'Log').click();
  await lead.getByText('Gave guest@example.com the role read').waitFor();
  await expectPlain(lead, 'td.words', 'td.main');
  expect(await link(lead, failure.id.slice(-8)).getAttribute('href')).toBe(`/failures/${failure.id}`);

  const guest = await openAs('guest', `/failures/${failure.id}`);
  await expectPlain(guest, '.comment p');
  expect(await guest.getByRole('button', { name: /Resolve|Comment|Delete|^Save$|Look again/ }).count()).toBe(0);
  await (await openAs('shy', '/')).getByRole('alert').getByText('does not vouch').waitFor();
});

test("the team's views pass axe and fit; a quota is set, and a bundle and the project are deleted", async () => {
  const page = await openAs('root', '/projects/shop/bundles');
  await page.getByLabel('Quota in MiB').fill('1');
  await button(page, 'Save quota').click();
  await page.getByText(/of its quota of 1(\.0)? MiB/).waitFor();
  const views = Object.fromEntries(
    ['bundles', 'people', 'log', 'failures'].map((tab) => [tab, `/projects/shop/${tab}`]),
  );
  expect(
    await auditViews(page, service.url, { ...views, failure: `/failures/${failure.id}`, server: '/log' }, 'team-'),
  ).toEqual([]);

  await page.goto(`${service.url}/projects/shop/bundles`);
  await button(page.getByRole('row', { name: 'main @ 4f9c2ab7' }), 'Delete').click();
  await page.getByRole('alert').getByText('would delete 1 failure').waitFor();
  await button(page, 'Force it').click();
  await expect.poll(() => page.locator('tbody tr').count(), { timeout: 10_000 }).toBe(1);
  await link(page, 'Settings').click();
  await page.getByLabel('Type its name').fill('shop');
  await button(page, 'Delete project').click();
  await page.waitForURL(`${service.url}/`);
  expect((await service.client.call('listProjects', { query: {} })).items).toEqual([]);
  await page.context().clearCookies();
  expect(await auditViews(page, service.url, { 'sign-in': '/' }, 'team-')).toEqual([]);
});
