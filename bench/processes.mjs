// A test that forks two children, on one core: under Heddle, and over and over in one warm process on real Node.
import assert from 'node:assert/strict';
import { CLI, onOneCore, printTable, sideBySide } from './measure.mjs';

const SECONDS = 15;
// Extra certificates would make each real Node slower to start.
const options = { cwd: 'bench/processes', env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined } };

const real = `import { countTwice } from './count-twice.mjs';
  let runs = 0;
  const startMs = performance.now();
  for (; performance.now() < startMs + ${SECONDS * 1000}; runs++) await countTwice();
  console.log((runs * 1000) / (performance.now() - startMs));`;

const rates = await sideBySide(
  {
    'Real Node': () => Number(onOneCore(process.execPath, ['--input-type=module', '--eval', real], options)),
    Heddle() {
      const args = [CLI, 'run', 'count.test.mjs', '--jobs', '1', '--time', `${SECONDS}s`, '--json'];
      const [{ runs, seconds, failures, refused }] = JSON.parse(onOneCore(process.execPath, args, options)).tests;
      assert.deepEqual([failures, refused], [[], undefined]);
      return runs / seconds;
    },
  },
  3,
);
printTable(
  ['Two children', 'Runs a second', 'Times real Node'],
  Object.entries(rates).map(([name, rate]) => [name, rate.toFixed(1), (rate / rates['Real Node']).toFixed(1)]),
);
