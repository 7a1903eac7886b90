// 2,000 tests with nothing to reorder, under their own runner and under Heddle, in turns.
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { outputOf, printTable, sideBySide } from './measure.mjs';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const TESTS = 2000;
const ASSERT = "const assert = require('node:assert');";
const RUNNERS = {
  node: { args: ['--test'], head: `${ASSERT} const { it } = require('node:test');`, check: 'assert.equal(A, B)' },
  mocha: { args: ['node_modules/mocha/bin/mocha.js'], head: ASSERT, check: 'assert.equal(A, B)' },
  jest: { args: ['node_modules/jest/bin/jest.js'], head: '', check: 'expect(A).toBe(B)' },
  vitest: {
    args: ['node_modules/vitest/vitest.mjs', 'run'],
    head: "import { it, expect } from 'vitest';",
    check: 'expect(A).toBe(B)',
  },
};

function projectOf(runner, files) {
  const cwd = mkdtempSync(join(tmpdir(), 'heddle-bench-'));
  const { head, check } = RUNNERS[runner];
  mkdirSync(join(cwd, 'test'));
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  writeFileSync(
    join(cwd, 'package.json'),
    JSON.stringify({ scripts: { test: runner === 'node' ? 'node --test' : runner } }),
  );
  for (let file = 0; file < files; file++) {
    const tests = Array.from({ length: TESTS / files }, (_, n) => {
      const body = check.replace('A', n % 2 ? `await Promise.resolve(${n} + 1)` : `${n} + 1`).replace(/\bB\b/, n + 1);
      return `it('adds ${file} ${n}', ${n % 2 ? 'async ' : ''}() => { ${body}; });`;
    });
    writeFileSync(join(cwd, `test/${file}.test.js`), [head, ...tests].join('\n'));
  }
  return cwd;
}

function secondsOf(cwd, args, expected) {
  const startMs = performance.now();
  const output = outputOf(process.execPath, args, { cwd });
  if (expected && !output.includes(expected)) throw new Error(output.slice(-2000));
  return (performance.now() - startMs) / 1000;
}

const rows = [];
for (const runner of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RUNNERS)) {
  for (const files of [1, 40]) {
    const cwd = projectOf(runner, files);
    const { own, heddle } = await sideBySide(
      {
        own: () => secondsOf(cwd, RUNNERS[runner].args),
        heddle: () => secondsOf(cwd, [join(ROOT, 'dist/cli.js'), 'run'], '2,000 with nothing to reorder'),
      },
      3,
    );
    rows.push([runner, files, own.toFixed(2), heddle.toFixed(2), (heddle / own).toFixed(1)]);
    rmSync(cwd, { recursive: true });
  }
}
printTable(['Runner', 'Files', 'Its own (s)', 'Heddle (s)', 'Ratio'], rows);
