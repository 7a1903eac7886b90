import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { atEnd } from './command.ts';

export async function openBrowser() {
  const places = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'google-chrome'].map((name) => join(folder, name)),
  );
  const executablePath = places.find((path) => existsSync(path));
  const browser = await chromium.launch(executablePath ? { executablePath } : { channel: 'chrome' });
  atEnd(() => browser.close());
  return browser;
}
