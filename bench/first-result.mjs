// Seconds from the start of the command to the first test's result, with warm caches, under Heddle and under the
// project's own Jest or Vitest. Each folder on the command line is a project, checked out and installed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { printTable, sideBySide } from './measure.mjs';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const RUNNERS = {
  vitest: ['vitest.mjs', 'run', '--coverage.enabled=false', '--typecheck.enabled=false'],
  jest: ['bin/jest.js', '--coverage=false'],
};

function runnerIn(folder) {
  for (const [name, [program, ...args]] of Object.entries(RUNNERS)) {
    try {
      return [
        join(dirname(createRequire(resolve(folder, 'index.js')).resolve(`${name}/package.json`)), program),
        ...args,
      ];
    } catch {
      // It may have the other.
    }
  }
  throw new Error(`${folder} has neither Jest nor Vitest installed.`);
}

/** Until the command prints something that matches or, without a pattern, ends. */
async function seconds(cwd, args, pattern) {
  const startMs = performance.now();
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...process.env, NO_COLOR: '1' },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let endMs;
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => {
      if (endMs !== undefined || !pattern?.test(text)) return;
      endMs = performance.now();
      // A runner that is stopped may leave its workers behind.
      if (args[0] === CLI) child.kill();
    });
  await once(child, 'close');
  if (pattern && endMs === undefined) throw new Error(`${args.join(' ')} shows no result in ${cwd}.`);
  return ((endMs ?? performance.now()) - startMs) / 1000;
}

const rows = [];
for (const folder of process.argv.slice(2)) {
  const { first, all, usual, single } = await sideBySide(
    {
      first: () => seconds(folder, runnerIn(folder), /✓|PASS|Tests: /),
      all: () => seconds(folder, runnerIn(folder)),
      usual: () => seconds(folder, [CLI, 'run'], /Passes on the natural schedule/),
      single: () => seconds(folder, [CLI, 'run', '--runs', '1'], /✓/),
    },
    3,
  );
  rows.push([basename(resolve(folder)), ...[first, all, usual, single, single / first].map((each) => each.toFixed(1))]);
}
printTable(
  ['Project', 'Runner, first file', 'Runner, all', '`heddle run`', '`--runs 1`', '`--runs 1` to first file'],
  rows,
);
