import { join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { findBrowser } from '../scripts/find-programs.mjs';
import { atEnd, until } from './command.ts';

export async function openBrowser() {
  const executablePath = findBrowser();
  const browser = await chromium.launch(executablePath ? { executablePath } : { channel: 'chrome' });
  atEnd(() => browser.close());
  return browser;
}

/** Its `complaints` are its errors, and what its policy has blocked. */
export async function newPage(browser) {
  const context = await browser.newContext({
    viewport: { width: 1280, height: 900 },
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  context.setDefaultTimeout(20_000);
  const page = Object.assign(await context.newPage(), { complaints: [] });
  page.on('pageerror', ({ message }) => page.complaints.push(message));
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && page.complaints.push(message.text()),
  );
  return page;
}

export const link = (page, name) => page.getByRole('link', { name, exact: typeof name === 'string' }).first();
export const button = (page, name) => page.getByRole('button', { name }).first();

/** Gives what axe finds in each view and where one is too wide, in light and dark and on a phone. */
export async function auditViews(page, url, views, prefix = '') {
  const findings = [];
  for (const [name, path] of Object.entries(views)) {
    await page.goto(url + path);
    await page.locator('h1, [role=alert]').first().waitFor();
    await until(async () => (await page.getByText('Loading…').count()) === 0);
    await page.evaluate(axe.source);
    for (const [colorScheme, width] of [
      ['light', 1280],
      ['dark', 375],
    ]) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 800 });
      const { violations } = await page.evaluate(() => window.axe.run());
      for (const { id, impact, nodes } of violations)
        if (impact === 'serious' || impact === 'critical')
          findings.push(`${name}, ${colorScheme}: ${id} at ${nodes[0].html}`);
      if ((await page.evaluate(() => document.documentElement.scrollWidth)) > width)
        findings.push(`${name} is wider than ${width}`);
      if (process.env.SCREENSHOTS)
        await page.screenshot({
          path: join(process.env.SCREENSHOTS, `${prefix}${name}-${colorScheme}.png`),
          fullPage: true,
        });
    }
  }
  return [...findings, ...page.complaints];
}
