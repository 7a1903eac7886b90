import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, reportsOf, troubleIn } from '../../../testing/command.ts';
import { findingsOf } from '../../../testing/programs.ts';

const HEAD = `import assert from 'node:assert/strict'; import cp from 'node:child_process'; import { once } from 'node:events'; import fs from 'node:fs'; import { test } from 'node:test'; import { promisify } from 'node:util'; const node = (code, options) => cp.spawn(process.execPath, ['-e', code], options);\n`;
const ADD = `const fs = require('fs');
  const count = Number(fs.readFileSync('/tmp/count', 'utf8'));
  fs.writeFileSync('/tmp/count', String(count + 1), { flag: 'r+' });`;
const like = (pattern) => expect.stringMatching(pattern);

test('two processes race on a file, each in its own lane, from the disk and from a bundle', async () => {
  const cwd = folderWith({
    'add.cjs': ADD,
    'a.test.mjs': `${HEAD} test('adds', async () => {
      fs.writeFileSync('/tmp/count', '0');
      await Promise.all([0, 1].map(() => once(cp.fork('add.cjs'), 'exit')));
      assert.equal(fs.readFileSync('/tmp/count', 'utf8'), '2');
    });`,
  });
  const { tests } = await heddleJson(['run', 'a.test.mjs', '--jobs', '1'], { cwd });
  const [{ cause, conflict, trace, token, signature }] = tests[0].failures;
  expect([cause, conflict.anomaly, conflict.subject]).toEqual(['race', 'lost update', 'count']);
  const keys = trace.filter(({ key }) => key);
  expect(new Set(keys.map(({ task }) => task))).toEqual(new Set(['process add.cjs', 'process add.cjs #2']));
  expect(keys.find(({ label }) => label.startsWith('writeFileSync')).site).toEqual({ file: 'add.cjs', line: 3 });

  await heddle(['bundle', 'a.test.mjs', '--out', 'a.heddle', '--jobs', '1'], { cwd });
  expect(findingsOf((await heddleJson(['run', 'a.heddle', '--jobs', '1'], { cwd })).tests)).toEqual(findingsOf(tests));
  expect((await heddleJson(['replay', 'a.heddle', token], { cwd })).tests[0].failures).toMatchObject([{ signature }]);
});

test('the races between a parent and its child are found', async () => {
  const reports = await reportsOf(
    `${HEAD} test('sync calls of the parent', async () => {
      fs.writeFileSync('/tmp/count', '0');
      const child = cp.fork('add.cjs');
      await new Promise((resolve) => setTimeout(resolve, 10));
      await import('./add.cjs');
      if (child.exitCode === null) await once(child, 'exit');
      assert.equal(fs.readFileSync('/tmp/count', 'utf8'), '2');
    });
    test('exit before output', async () => {
      let text = '';
      const child = node('console.log(1)');
      child.stdout.on('data', (bytes) => (text += bytes));
      await once(child, 'exit');
      assert.equal(text, '1\\n');
    });
    test('a signal before its listener', async () => {
      const child = node('console.log("up"); process.on("SIGTERM", () => process.exit()); setInterval(() => {}, 1000)');
      await once(child.stdout, 'data');
      child.kill();
      assert.equal((await once(child, 'exit'))[0], 0);
    });
    test('a kill between two writes', async () => {
      const child = node('console.log("up"); fs.writeFileSync("/tmp/a", "x"); fs.writeFileSync("/tmp/b", "x")');
      await once(child.stdout, 'data');
      await new Promise((resolve) => setTimeout(resolve, 50));
      child.kill('SIGKILL');
      assert.equal(fs.existsSync('/tmp/a'), fs.existsSync('/tmp/b'));
    });
    test('a stopped child does nothing', async () => {
      const child = node('console.log("up"); setInterval(() => fs.appendFileSync("/tmp/log", "x"), 100)');
      fs.writeFileSync('/tmp/log', '');
      await once(child.stdout, 'data');
      child.kill('SIGSTOP');
      const before = fs.readFileSync('/tmp/log', 'utf8');
      await new Promise((resolve) => setTimeout(resolve, 5000));
      assert.equal(fs.readFileSync('/tmp/log', 'utf8'), before);
      child.kill('SIGKILL');
    });
    test('a time-out', () => promisify(cp.execFile)(process.execPath, ['-e', ''], { timeout: 900 }));`,
    ['--runs', '300'],
    { files: { 'add.cjs': ADD } },
  );
  const verdicts = Object.values(reports).map(
    ({ failures, notes, refused }) => refused ?? failures[0]?.cause ?? notes.length,
  );
  expect(verdicts).toEqual(['race', 'race', 'race', 'race', 0, 1]);
});

test("a child finds the project's own programs, and TypeScript, whatever the machine's options for Node", async () => {
  const files = {
    'node_modules/.bin/greet': '#!/usr/bin/env node\nconsole.log("hello")',
    'typed.ts': 'const count: number = 3; console.log(count);',
  };
  const source = `${HEAD} test('runs', () => assert.equal(String(cp.execSync('greet && node --import tsx typed.ts')), 'hello\\n3\\n'));`;
  const env = { NODE_OPTIONS: `--require ${join(folderWith({ 'hook.cjs': '' }), 'hook.cjs')}` };
  expect(await reportsOf(source, ['--runs', '3'], { files, env })).toMatchObject({ runs: { runs: 3, failures: [] } });
});

test('--faults kills a child between two system calls', async () => {
  const source = `${HEAD} const save = async (code) => {
      try { fs.writeFileSync('/tmp/data', 'old'); } catch { return; }
      const [, signal] = await once(node(code), 'exit');
      let text = 'old';
      try { text = fs.readFileSync('/tmp/data', 'utf8'); } catch {}
      if (signal) assert.notEqual(text, '');
    };
    test('in place', () => save('fs.writeFileSync("/tmp/data", "new")'));
    test('by renaming', () => save('fs.writeFileSync("/tmp/new", "new"); fs.renameSync("/tmp/new", "/tmp/data")'));`;
  const reports = await reportsOf(source, ['--faults', '--runs', '200']);
  expect(Object.keys(troubleIn(reports))).toEqual(['in place']);
  expect(reports['in place'].failures[0].explanation).toContain('node -e is killed');
});

test('what a child cannot do is refused with its line, and stops only its own test', async () => {
  const reports = await reportsOf(
    `${HEAD} test('program', () => cp.execSync('git --version'));
    test('later', () => promisify(cp.exec)('node -e 1 && git status').catch(() => {}));
    test('syntax', () => cp.execSync('node -e $(ls)'));
    test('flag', () => cp.spawn(process.execPath, ['--watch', 'a.js']));
    test('grandchild', () => once(cp.fork('git.cjs'), 'exit'));
    test('many', () => { for (let count = 0; count < 33; count++) cp.exec('cd .'); });
    test('hang', () => cp.execFileSync(process.execPath, ['-e', 'net.createServer().listen()']));
    test('in a row', () => { for (let count = 0; count < 40; count++) cp.execFileSync(process.execPath, ['-e', '']); });
    test('deaf to its end', () => node('for (;;) try { fs.readFileSync("/tmp/none"); } catch {}').unref());`,
    ['--runs', '2'],
    { files: { 'git.cjs': '\nrequire("child_process").spawnSync("git");' } },
  );
  expect(troubleIn(reports)).toEqual({
    program: like(/^a\.test\.mjs:2: child_process\.execSync\(\) starts the program git.* --allow-exec git/),
    later: like(/^a\.test\.mjs:3: child_process\.exec\(\) starts the program git/),
    syntax: like(/^a\.test\.mjs:4: .* for more than plain commands.* --allow-exec sh/),
    flag: like(/^a\.test\.mjs:5: child_process\.spawn\(\) starts Node with --watch/),
    grandchild: like(/^git\.cjs:2: child_process\.spawnSync\(\) starts the program git/),
    many: like(/^a\.test\.mjs:7: .* more than 32 processes at once/),
    hang: like(/^Deadlock.*\n.*"execFileSync node -e" at a\.test\.mjs:8/),
  });
});

test('a program that is allowed runs for real, sees only the disk, and is in the token', async () => {
  const cwd = folderWith({
    'real.txt': 'on disk',
    'a.test.mjs': `${HEAD} test('runs', async () => {
      fs.writeFileSync('real.txt', 'in memory');
      assert.equal(String(cp.execFileSync('cat', [process.cwd() + '/real.txt'])), 'on disk');
      const { stdout } = await promisify(cp.exec)('node -p 1 | cat > copy && cat < copy');
      assert.equal(stdout, '1\\n');
    });
    test('fails', () => { throw new Error(cp.spawnSync('cat', { input: 'fed' }).stdout); });
    test('in memory', () => cp.execFileSync('cat', { cwd: fs.mkdtempSync('/tmp/a') }));
    test('fed late', async () => { const child = cp.spawn('cat'); setTimeout(() => child.stdin.end('x'), 5000); await once(child.stdout.resume(), 'close'); });
    test('another', () => cp.execFileSync('ls'));`,
  });
  const { tests } = await heddleJson(['run', 'a.test.mjs', '--allow-exec', 'cat', '--runs', '2', '--jobs', '1'], {
    cwd,
  });
  expect(tests.map(({ refused, failures }) => refused ?? failures[0]?.message)).toEqual([
    undefined,
    'fed',
    like(/a folder that the real disk lacks/),
    like(/feeds cat after it has run/),
    like(/starts the program ls/),
  ]);
  expect([readFileSync(join(cwd, 'real.txt'), 'utf8'), existsSync(join(cwd, 'copy'))]).toEqual(['on disk', false]);
  expect((await heddleJson(['replay', 'a.test.mjs', tests[1].failures[0].token], { cwd })).status).toBe(1);
  expect((await heddle(['run', '--allow-exec', '/bin/cat'], { cwd })).stderr).toContain('without their folders');
  expect((await heddle(['submit', '--project', 'a', '--allow-exec', 'cat'], { cwd })).stderr).toContain('never runs');
});
