import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { certificateFiles } from '../../testing/certificates.ts';
import { folderWith, heddleJson, ROOT, start } from '../../testing/command.ts';

// With calls of a second, chokidar really misses files.
test.each([
  ['processes', 18, 20],
  ['network', 13, 10],
  ['watchers', 5, 100],
])('the tests of %s pass on Node, and in every order', async (name, count, runs) => {
  const source = readFileSync(join(ROOT, `testing/system/${name}.mjs`));
  const cwd = folderWith({ ...certificateFiles(), 'a.test.mjs': source }, { packages: true });
  const real = await start(process.execPath, ['--test-reporter=tap', 'a.test.mjs'], { cwd, env: { IS_REAL: '1' } })
    .ended;
  expect(real.stdout).toContain(`# pass ${count}\n# fail 0`);
  const flags = ['--runs', String(runs), '--max-latency', '200ms', '--jobs', '1'];
  const { tests } = await heddleJson(['run', 'a.test.mjs', ...flags], { cwd });
  expect(tests.map(({ refused, failures, runs }) => refused ?? failures[0]?.message ?? runs)).toEqual(
    Array(count).fill(runs),
  );
});
