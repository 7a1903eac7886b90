// The repaired test of examples/threads.test.mjs on one core: under Heddle, and with real workers for each run.
import assert from 'node:assert/strict';
import { onOneCore, printTable, sideBySide, whole } from './measure.mjs';

const SECONDS = 5;

const real = `import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
  let runs = 0;
  for (const endMs = performance.now() + ${SECONDS * 1000}; performance.now() < endMs; runs++) {
    const workerData = { counter: new Int32Array(new SharedArrayBuffer(4)), inOneStep: true };
    await Promise.all([0, 1].map(() => once(new Worker('./examples/counter-worker.mjs', { workerData, execArgv: [] }), 'exit')));
  }
  console.log(runs / ${SECONDS});`;

const rates = await sideBySide(
  {
    'Real workers': () => Number(onOneCore(process.execPath, ['--input-type=module', '--eval', real])),
    Heddle() {
      const args = [
        'dist/cli.js',
        'run',
        'examples/threads.test.mjs',
        '--grep',
        'repaired',
        '--jobs',
        '1',
        '--time',
        `${SECONDS}s`,
        '--json',
      ];
      const [{ runs, seconds, failures }] = JSON.parse(onOneCore(process.execPath, args)).tests;
      assert.deepEqual(failures, []);
      return runs / seconds;
    },
  },
  3,
);
printTable(
  ['Two workers', 'Runs a second', 'Times real workers'],
  Object.entries(rates).map(([name, rate]) => [name, whole(rate), (rate / rates['Real workers']).toFixed(1)]),
);
