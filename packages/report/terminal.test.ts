import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddle, startHeddle } from '../../testing/command.ts';
import { IMPORTS, LOST_UPDATE, VERDICTS } from '../../testing/programs.ts';

test('races come first, passing tests fold, and a summary ends with one next step', async () => {
  const cwd = folderWith({
    'a.test.mjs': VERDICTS,
    'b.test.mjs': `${IMPORTS} for (const n of [1, 2, 3]) test('plain ' + n, () => {});`,
    'c.test.mjs': `${IMPORTS} import { execSync } from 'node:child_process';
      for (const n of [1, 2]) test('shell ' + n, () => execSync('true'));`,
  });
  const { status, stdout } = await heddle(['run', '.', '--runs', '100', '--junit', 'junit.xml'], { cwd });
  expect(status).toBe(1);
  expect(stdout.match(/^[✗○!].*/gm)).toEqual([
    '✗ a.test.mjs > first  race',
    '✗ a.test.mjs > nap  slowness',
    '✗ a.test.mjs > wrong  broken',
    '○ a.test.mjs > impatient  note',
    '! 2 tests',
  ]);
  expect(stdout.match(/^✓ b.*/gm)).toEqual(['✓ b.test.mjs  3 tests, 3 runs, nothing to reorder']);
  // The hint on speed goes by real time, so a machine that keeps pausing can bring it up.
  const lines = stdout
    .trimEnd()
    .split('\n')
    .filter((line) => !line.startsWith('  Speed: '));
  expect(lines.slice(-6)).toEqual([
    expect.stringMatching(/^3 failures in 10 tests and \d+ runs. 2 tests not explored.$/),
    '  1 race, 1 by slowness, 1 broken, 1 note.',
    '  4 explored, 4 with nothing to reorder, 2 refused:',
    '    2 × child_process.execSync() starts the program true',
    expect.stringMatching(/^ {2}Coverage: \d+ schedules/),
    expect.stringMatching(/^Next: see the race again with heddle replay a.test.mjs h2_/),
  ]);
  const junit = readFileSync(join(cwd, 'junit.xml'), 'utf8');
  expect(junit.match(/(?<=name="cause" value=")\w+/g)).toEqual(['race', 'slowness', 'always']);
  expect(junit).toMatch(/impatient[^\n]*\n\s*<system-out>Note: /);
});

test('one root cause in many tests prints once, with the list of tests', async () => {
  const source = `${IMPORTS}
    const connect = () => { throw new Error('no settings'); };
    async function first() { if (await Promise.race([io('a'), io('b').then(() => 1)])) throw new Error('overtaken'); }
    for (const n of [1, 2, 3]) test('broken ' + n, () => connect());
    for (const n of [1, 2]) test('racy ' + n, first);
    test('own', () => { throw new Error('no key'); });`;
  const { stdout } = await heddle(['run', 'a.test.mjs', '--jobs', '1'], { cwd: folderWith({ 'a.test.mjs': source }) });
  expect(stdout.match(/(?<=^✗ a.test.mjs > ).*/gm)).toEqual(['racy 1  race', 'broken 1  broken', 'own  broken']);
  expect(stdout).toMatch(/as in a.test.mjs > racy 1 fails 1 more test:\n +a.test.mjs > racy 2\n/);
  expect(stdout).toMatch(/fails 2 more tests:\n +a.test.mjs > broken 2\n +a.test.mjs > broken 3\n/);
});

test('failures print while the search goes on, beside its progress', async () => {
  const others = `test('endless', () => Promise.all([io('a'), io('b')])); test('wrong', () => { throw new Error('no'); });`;
  const running = startHeddle(['run', 'a.test.mjs', '--time', '1h', '--keep-going'], {
    cwd: folderWith({ 'a.test.mjs': LOST_UPDATE + others }),
  });
  await running.said(/✗ a.test.mjs > deposits {2}race.*Replay: /s);
  await running.said(/✗ a.test.mjs > wrong {2}broken: no/);
  await running.said(/0 of 3 tests done, [\d,]+ runs, 2 failures, 59m\d\ds left/);
  expect((await running.stop('SIGINT')).stdout).toMatch(
    /2 failures in 3 tests .* 3 tests cut short by an interruption/,
  );
});

test('a long step keeps its start and its end, and a token that is too long for a path replays', async () => {
  const label = `first ${'word '.repeat(150)}last`;
  const source = `${IMPORTS} test('long', async () => { await io('${label}'); for (let n = 0; n < 60; n++) if (choose(50) === 0) return; throw new Error('no'); });`;
  const cwd = folderWith({ 'a.test.mjs': source });
  const { stdout } = await heddle(['run', 'a.test.mjs', '--jobs', '1'], { cwd });
  expect(stdout).toMatch(/[•▶] first word [^\n]*…\n( +word .*\n){2} +(word )*last\n/);
  const [, token] = /(h2_\S{256,})/.exec(stdout);
  expect((await heddle(['replay', 'a.test.mjs', token], { cwd })).status).toBe(1);
});
