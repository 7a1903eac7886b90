// The test of examples/shop.test.ts on one core: under Heddle, and over and over on real sockets and files.
import { mkdirSync } from 'node:fs';
import { build } from 'esbuild';
import { onOneCore, printTable, whole } from './measure.mjs';

const SECONDS = 40;
const TEST = 'examples/shop.test.ts';
const LOOP = 'node_modules/.cache/heddle-bench/shop.mjs';

/** Stands in for `node:test`, and repeats the test with its modules loaded once. */
const repeater = `export async function test(_name, body) {
  let runs = 0;
  for (const endMs = performance.now() + ${SECONDS * 1000}; performance.now() < endMs; runs++) {
    const hooks = [];
    // A slow moment of the real disk makes it fail, as it is meant to.
    await body({ after: (hook) => hooks.push(hook) }).catch((error) => { if (error.code !== 'ERR_ASSERTION') throw error; });
    for (const hook of hooks) await hook();
  }
  console.log(runs / ${SECONDS});
}`;

mkdirSync('node_modules/.cache/heddle-bench', { recursive: true });
const plugin = {
  name: 'repeat',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:test$/ }, ({ path }) => ({ path, namespace: 'repeat' }));
    onLoad({ filter: /./, namespace: 'repeat' }, () => ({ contents: repeater }));
  },
};
await build({
  entryPoints: [TEST],
  outfile: LOOP,
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  plugins: [plugin],
});

function underHeddle(...flags) {
  const args = ['dist/cli.js', 'run', TEST, '--jobs', '1', '--keep-going', '--time', `${SECONDS}s`, '--json', ...flags];
  const [{ runs, seconds, failures }] = JSON.parse(onOneCore(process.execPath, args)).tests;
  return [whole(runs / seconds), `run ${failures[0].firstRun}`];
}

printTable(
  ['Fastify shop', 'Runs a second', 'Oversells in'],
  [
    ['Heddle', ...underHeddle()],
    ['Heddle with --reload', ...underHeddle('--reload')],
    ['Real sockets and files', whole(Number(onOneCore(process.execPath, [LOOP]))), ''],
  ],
);
