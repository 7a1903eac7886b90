// The dump and the answers were written by a release, and are never made again.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openBrowser } from '../browser.ts';
import { heddle } from '../command.ts';
import { query, startCluster } from '../servers.ts';
import { answers, readToken } from './database-0001.json';

const read = (name) => readFileSync(join(import.meta.dirname, name));

test('a database at 0001_initial opens whole, with its read token, its bundle and the pages of its failures', async () => {
  const cluster = await startCluster();
  await query(cluster.postgres.url, 'CREATE DATABASE kept');
  const env = { DATABASE_URL: new URL('kept', cluster.postgres.url).href };
  await query(env.DATABASE_URL, read('database-0001.sql').toString());
  expect((await heddle(['migrate'], { env })).status).toBe(0);
  // With no dispatcher, nothing expires or falls due as the sample ages.
  await cluster.startPart('api', env);
  const get = (path) => fetch(`${cluster.url}/api/v1${path}`, { headers: { authorization: `Bearer ${readToken}` } });
  for (const [path, answer] of Object.entries(answers))
    expect(await (await get(path)).json(), path).toMatchObject(answer);
  const { items } = await (await get('/projects/kept/failures')).json();
  expect(items.map(({ cause }) => cause)).toEqual(answers['/projects/kept/failures'].items.map(() => 'race'));
  const [{ id }] = answers['/projects/kept/bundles'].items;
  expect(Buffer.from(await (await get(`/bundles/${id}`)).arrayBuffer())).toEqual(read('bundle-1.heddle'));

  const [path, failure] = Object.entries(answers).find(([, answer]) => answer.twin);
  const page = await (await openBrowser()).newPage();
  await page.goto(cluster.url + path);
  await page.getByLabel('Token').fill(readToken);
  await page.keyboard.press('Enter');
  await page.getByText(failure.explanation).waitFor();
  const keys = failure.trace.filter(({ key }) => key).length;
  await expect.poll(() => page.locator('.diagram .key').count()).toBe(keys);
  await page.getByRole('button', { name: 'Passing twin' }).click();
  await expect.poll(() => page.getByRole('listbox', { name: 'Passing twin' }).locator('.key').count()).toBe(keys);
});
