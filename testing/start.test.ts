import { expect, test } from 'vitest';
import { folderWith, ROOT, start } from './command.ts';

test('npm start prints the failures of the examples and a link, and ends at Ctrl-C', async () => {
  const options = { cwd: ROOT, env: { HEDDLE_PORT: '0', HEDDLE_EXAMPLE_RUNS: '300' }, detached: true };
  const started = start(process.execPath, ['scripts/start.mjs', '--data', folderWith()], options);
  const [, url] = await started.said(/(http:\S+)\/projects\/examples#ticket=/);
  for (const name of ['postgres/shop', 'lost-update', 'p-memoize'])
    expect(started.stdout).toMatch(new RegExp(`✗ examples/${name}[^✗]*Fails when`));
  expect(started.stderr).toContain(`Exploring on the server: ${url}/campaigns/`);
  expect((await fetch(`${url}/readyz`)).status).toBe(200);
  const [, token] = await started.said(/HEDDLE_TOKEN=(\S+)\n/);
  expect((await fetch(`${url}/api/v1/projects`, { headers: { authorization: `Bearer ${token}` } })).status).toBe(200);
  process.kill(-started.child.pid, 'SIGINT');
  expect((await started.ended).status).toBe(0);
  await expect(fetch(url)).rejects.toThrow();
});
