import { chromium } from 'playwright-core';
import { findBrowser } from '../scripts/find-programs.mjs';
import { atEnd } from './command.ts';

export async function openBrowser() {
  const executablePath = findBrowser();
  const browser = await chromium.launch(executablePath ? { executablePath } : { channel: 'chrome' });
  atEnd(() => browser.close());
  return browser;
}
