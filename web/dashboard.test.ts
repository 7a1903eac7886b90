import { expect, test } from 'vitest';
import { openBrowser } from '../testing/browser.ts';
import { folderWith, heddle } from '../testing/command.ts';
import { LOST_UPDATE } from '../testing/programs.ts';
import { serve } from '../testing/servers.ts';

test('a user signs in, and goes from a project to a trace and to the schedules explored', async () => {
  const service = await serve();
  const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE.replace('deposits', '<b>deposits</b>') });
  await heddle(['submit', '.', '--project', 'bank'], { cwd, env: service.env });
  const page = await (await openBrowser()).newPage();
  await page.goto(service.url);
  await page.getByLabel('Token').fill(service.token);
  await page.keyboard.press('Enter');
  await page.getByRole('link', { name: 'bank' }).click();
  await page.getByRole('link', { name: '<b>deposits</b>' }).click();
  await page.getByText('heddle replay a.test.mjs h1_').waitFor();
  expect(await page.locator('.step.key').allInnerTexts()).toContainEqual(expect.stringContaining('a.test.mjs:6'));
  await page.getByRole('link', { name: 'this campaign' }).click();
  await page.getByRole('columnheader', { name: 'Schedules explored' }).waitFor();
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('heading', { name: 'Sign in' }).waitFor();
  expect(await page.context().cookies()).toEqual([]);
});
