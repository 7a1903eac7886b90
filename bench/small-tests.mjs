// 1,000 small tests under heddle run and through the service, in turns.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CLI, outputOf, printTable, sideBySide } from './measure.mjs';

const [FILES, TESTS] = [50, 20];
const BODIES = {
  calls: `async () => { await Promise.all([io('a'), io('b'), io('c')]); }`,
  plain: '() => assert.equal(1 + 1, 2)',
};
const CASES = [
  ['3 calls', 'calls', '--runs', '100'],
  ['3 calls', 'calls', '--time', '10s'],
  ['Nothing to reorder', 'plain', '--runs', '100'],
];

const root = mkdtempSync(join(tmpdir(), 'heddle-bench-'));
const server = spawn(process.execPath, [CLI, 'serve', '--json', '--port', '0', '--data', join(root, 'data')], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
const { url, token } = JSON.parse(await once(server.stdout, 'data'));
const env = { ...process.env, HEDDLE_SERVER: url, HEDDLE_TOKEN: token };
let version = 0;

/** No two rounds have the same bundle, so none finds a worker that is warm. */
function writeSuite(cwd, body) {
  mkdirSync(join(cwd, 'test'), { recursive: true });
  const head = `import assert from 'node:assert'; import { test } from 'node:test'; import { io } from 'heddle';`;
  const tests = Array.from({ length: TESTS }, (_, n) => `test('small ${n}', ${body});`);
  for (let file = 0; file < FILES; file++)
    writeFileSync(join(cwd, `test/${file}.test.mjs`), [head, ...tests, file === 0 ? `// ${version++}` : ''].join('\n'));
}

async function rowOf([name, kind, ...budget]) {
  const cwd = join(root, kind);
  const heddle = (...args) => outputOf(process.execPath, [CLI, ...args, '--json'], { cwd, env });
  const runs = {};
  const timed =
    (command, path, ...flags) =>
    () => {
      writeSuite(cwd, BODIES[kind]);
      if (path !== 'test') heddle('bundle', 'test', '--out', path);
      const startMs = performance.now();
      const { tests } = JSON.parse(heddle(command, path, ...flags, ...budget));
      const seconds = (performance.now() - startMs) / 1000;
      if (tests.filter((test) => test.runs > 0).length !== FILES * TESTS) throw new Error('Some tests had no run.');
      runs[command] = (runs[command] ?? []).concat(tests.reduce((sum, test) => sum + test.runs, 0));
      return seconds;
    };
  const { local, sources, bundle } = await sideBySide({
    local: timed('run', 'test'),
    sources: timed('submit', 'test', '--project', kind),
    bundle: timed('submit', 'a.heddle', '--project', kind),
  });
  const meanOf = (values) => values.reduce((sum, value) => sum + value) / values.length;
  return [
    `${name}, \`${budget.join(' ')}\``,
    `${local.toFixed(1)} s`,
    ...[sources, bundle].map((seconds) => `${seconds.toFixed(1)} s: ${(seconds / local).toFixed(2)} times`),
    `${Math.round((100 * meanOf(runs.submit)) / meanOf(runs.run))}%`,
  ];
}

try {
  const rows = [];
  for (const each of CASES) rows.push(await rowOf(each));
  printTable(
    ['Each test, and the budget', '`run`', '`submit`', '`submit` of a bundle', 'Its runs, of those of `run`'],
    rows,
  );
} finally {
  server.kill();
  await once(server, 'exit');
  rmSync(root, { recursive: true });
}
