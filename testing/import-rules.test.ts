import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ESLint } from 'eslint';
import typescript from 'typescript-eslint';
import { expect, test } from 'vitest';
import { importRules } from '../scripts/import-rules.mjs';
import { ROOT } from './command.ts';

const eslint = new ESLint({
  cwd: ROOT,
  overrideConfigFile: true,
  overrideConfig: [{ files: ['**/*.{ts,tsx}'], languageOptions: { parser: typescript.parser } }, ...importRules],
});

/** The rules that a file of the project would break with one more line. */
async function rulesBrokenBy(file, line) {
  const filePath = join(ROOT, file);
  const [{ messages }] = await eslint.lintText(`${readFileSync(filePath, 'utf8')}${line}\n`, { filePath });
  return messages.map(({ ruleId }) => ruleId);
}

test.each([
  ['packages/loader/adapter.ts', "import '../runners/wait-for.ts';"],
  ['packages/diagnosis/sources.ts', "import type { ShortCut } from '../search/index.ts';"],
  ['packages/search/searched-test.ts', "export * from '../project/paths.ts';"],
  ['packages/sync/errors.ts', "await import('../sim/core/folders.ts');"],
  ['packages/sim/core/folders.ts', "import '../threads/baton.ts';"],
  ['packages/engine/structures/fifo.ts', "import '../run/clock.ts';"],
  ['packages/pool/launch.ts', "import '../store/cron.ts';"],
  ['services/api/page.ts', "import '../../packages/engine/index.ts';"],
  ['workers/jobs/index.ts', "import '../../packages/loader/index.ts';"],
  ['web/src/parts/format.ts', "import '../../../packages/report/index.ts';"],
])('%s may not have %s', async (file, line) => {
  expect(await rulesBrokenBy(file, line)).toEqual(['import-x/no-restricted-paths']);
});

test('a circle is forbidden, unless only a type closes it', async () => {
  const file = 'packages/diagnosis/thrown.ts';
  expect(await rulesBrokenBy(file, "import { record } from './index.ts';")).toEqual(['import-x/no-cycle']);
  expect(await rulesBrokenBy(file, "export { record } from './observe.ts';")).toEqual(['import-x/no-cycle']);
  expect(await rulesBrokenBy(file, "import type { Observation } from './index.ts';")).toEqual([]);
});

test('the engine may not import what does I/O', async () => {
  expect(await rulesBrokenBy('packages/engine/run/clock.ts', "import 'node:fs';")).toEqual(['no-restricted-imports']);
});
