import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson } from '../../testing/command.ts';
import { IMPORTS, LOST_UPDATE } from '../../testing/programs.ts';
import { projectWith } from '../../testing/project.ts';
import { startListener } from '../../testing/servers.ts';

const TESTS = `${IMPORTS} import { describe } from 'node:test';
  test('two', () => Promise.all([io('a'), io('b')]));
  describe('mail', () => test('sends', () => { for (;;); }));`;
const CONFIG = `{\n  // Quick.\n  "runs": "1,000", /* for now */\n  "skip": { "mail": "needs a real server" },\n}\n`;
const withConfig = (config) => folderWith({ 'a.test.mjs': TESTS, 'heddle.config.json': config });

test.each([
  ['comments', CONFIG],
  ['a BOM and CRLF', `\uFEFF${CONFIG.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${CONFIG}`, 'utf16le')],
])('a configuration with %s sets flags and skips tests', async (_name, config) => {
  const { status, tests } = await heddleJson(['run', 'a.test.mjs'], { cwd: withConfig(config) });
  expect([status, tests]).toMatchObject([0, [{ runs: 1000 }, { runs: 0, skipped: 'needs a real server' }]]);
});

test('the command line wins, also over a switch', async () => {
  const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE, 'heddle.config.json': '{ "runs": 500, "keepGoing": true }' });
  const runsWith = async (...flags) => (await heddleJson(['run', 'a.test.mjs', ...flags], { cwd })).tests[0].runs;
  expect([await runsWith(), await runsWith('--runs', '300')]).toEqual([500, 300]);
  expect(await runsWith('--no-keep-going')).toBeLessThan(300);
});

test.each([
  ['{ "maxSlownes": "1s" }', 'There is no key "maxSlownes". Did you mean "maxSlowness"?'],
  ['{ "keep-going": true }', 'Did you mean "keepGoing"?'],
  ['{ "maxLatencyMs": 5 }', 'Did you mean "maxLatency"?'],
  ['{ "time": "soon" }', '"time" takes a duration'],
  ['{ "runs": 0 }', '"runs" must be a whole number from 1'],
  ['{ "faults": "yes" }', '"faults" takes true or false'],
  ['{ "skip": ["mail"] }', '"skip" takes names, each with a reason'],
  ['{\r\n"runs": 5\r\n"jobs": 1 }', 'Line 3 is not JSON (comma expected)'],
  ['[]', 'It must hold one object'],
])('%s is refused with its cause', async (config, words) => {
  const { status, stderr } = await heddle(['run', 'a.test.mjs'], { cwd: withConfig(config) });
  expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
  expect(stderr).toMatch(/^heddle: heddle.config.json: /);
});

test("the file's token goes to the file's server alone", async () => {
  const [own, other] = [await startListener(), await startListener()];
  const cwd = withConfig(JSON.stringify({ server: own.url, token: 'secret' }));
  const complaintFor = async ({ url }) => (await heddle(['replay', `${url}/failures/1`], { cwd })).stderr;
  expect(await complaintFor(other)).toMatch(/Give a token/);
  expect(await complaintFor(own)).not.toMatch(/Give a token/);
});

test('init finds the runner, writes a configuration and a script, tries some tests, and loses nothing the second time', async () => {
  const manifest = '{\r\n\t"name": "shop",\r\n\t"scripts": {\r\n\t\t"test": "mocha"\r\n\t}\r\n}\r\n';
  const cwd = projectWith('', {
    'package.json': manifest,
    'test/a.js': "for (let n = 0; n < 20; n++) it('t' + n, () => {});",
  });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const { status, stdout } = await heddle(['init'], { cwd });
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/for mocha.*No failure in 6 tests.*npm run test:heddle/s),
  ]);
  const written = [read('heddle.config.json'), read('package.json')];
  expect(JSON.parse(written[0])).toEqual({ runner: 'mocha', skip: {} });
  expect(written[1]).toBe(manifest.replace('"mocha"', '"mocha",\r\n\t\t"test:heddle": "heddle run"'));
  expect((await heddle(['init'], { cwd })).stdout).toMatch(/^Kept heddle.config.json/);
  expect([read('heddle.config.json'), read('package.json')]).toEqual(written);
  expect((await heddleJson(['run'], { cwd })).tests).toHaveLength(20);
});

test('init writes nothing where it finds no runner', async () => {
  const cwd = folderWith({ 'package.json': '{}' });
  expect(await heddle(['init'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/Found no test runner/),
  });
  expect(readFileSync(join(cwd, 'package.json'), 'utf8')).toBe('{}');
});

test('each command has its own help, with an example', async () => {
  const names = [...(await heddle(['--help'])).stdout.matchAll(/^heddle (\w+)/gm)].map(([, name]) => name);
  expect(names).toHaveLength(10);
  for (const name of names) {
    const { stdout } = await heddle([name, '--help']);
    expect(stdout).toMatch(new RegExp(`^heddle ${name}\\b.*\nExample:\n.*heddle ${name}`, 's'));
    expect(stdout.includes('--runs'), name).toBe(name === 'run' || name === 'submit');
  }
});
