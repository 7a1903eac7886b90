// What ten times the tests, and ten times the modules, cost in time and memory, on one core. It needs Linux.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CLI, familyOf, median, printTable, residentMib, whole } from './measure.mjs';

const ROUNDS = 3;
const IMPORTS = `import assert from 'node:assert'; import { test } from 'node:test'; import { io } from 'heddle';\n`;
const times = (count, make) => Array.from({ length: count }, (_, place) => make(place));

const testOf = (place) => `test('counts ${place}', async () => {
  let total = 0;
  await Promise.all([1, 2, 3].map(async (amount) => { await io('read'); await io('write'); total += amount; }));
  assert.equal(total, 6);
});\n`;

const moduleOf = (place) => `export class Service${place} {
  ${times(12, (each) => `method${each}(value) { return [value, ${place}, ${each}].map(String).join('-'); }`).join('\n  ')}
}
export default { name: 'service ${place}', service: new Service${place}() };\n`;

const application = (modules) => ({
  ...Object.fromEntries(times(modules, (place) => [`src/service${place}.mjs`, moduleOf(place)])),
  'src/app.mjs': `${times(modules, (place) => `import s${place} from './service${place}.mjs';`).join('\n')}
    export default [${times(modules, (place) => `s${place}`)}];`,
  'app.test.mjs': `${IMPORTS}import app from './src/app.mjs'; assert.equal(app.length, ${modules});\n${times(10, testOf).join('')}`,
});

/** Each gives the files of a project of that size. */
const CASES = [
  [
    'Tests, 10 in a file',
    100,
    (tests) =>
      Object.fromEntries(times(tests / 10, (file) => [`${file}.test.mjs`, IMPORTS + times(10, testOf).join('')])),
  ],
  ['Tests, all in one file', 100, (tests) => ({ 'all.test.mjs': IMPORTS + times(tests, testOf).join('') })],
  ['Modules, under 10 tests', 300, application],
];

async function measure(files) {
  const cwd = mkdtempSync(join(tmpdir(), 'heddle-bench-'));
  mkdirSync(join(cwd, 'src'));
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ scripts: { test: 'node --test' } }));
  for (const [path, text] of Object.entries(files)) writeFileSync(join(cwd, path), text);
  const startMs = performance.now();
  const command = spawn('taskset', ['-c', '0', process.execPath, CLI, 'run', '--jobs', '1', '--runs', '1000'], {
    cwd,
    stdio: 'ignore',
  });
  let mib = 0;
  const sampling = setInterval(() => (mib = Math.max(mib, residentMib(familyOf(command.pid)))), 100);
  const [status] = await once(command, 'close');
  const seconds = (performance.now() - startMs) / 1000;
  clearInterval(sampling);
  rmSync(cwd, { recursive: true });
  assert.equal(status, 0);
  return { seconds, mib };
}

const rows = [];
for (const [name, size, filesOf] of CASES) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++)
    rounds.push([await measure(filesOf(size)), await measure(filesOf(10 * size))]);
  const cells = ['seconds', 'mib'].flatMap((what) => {
    const [small, large] = [0, 1].map((place) => median(rounds.map((round) => round[place][what])));
    return [
      [small, large].map(what === 'mib' ? whole : (value) => value.toFixed(1)).join(' and '),
      (large / small).toFixed(1),
    ];
  });
  rows.push([name, `${whole(size)} and ${whole(10 * size)}`, ...cells]);
}
printTable(['What grows', 'Sizes', 'Seconds', 'Ratio', 'Peak memory, MiB', 'Ratio'], rows);
