// The machine that a project's tests expect.
import { expect, test } from 'vitest';
import { heddleJson } from '../../testing/command.ts';
import { like, passing, projectWith, verdictsFromBundle, verdictsIn } from '../../testing/project.ts';

const IMPORTS = `const assert = require('node:assert/strict'); const fs = require('node:fs'); const { test } = require('node:test');`;

test('files, variables, contexts and the collector are as under Node', async () => {
  const cwd = projectWith('TZ=Asia/Tokyo WORD=a node --expose-gc --test', {
    '.settings': 'dot',
    'a.test.js': `${IMPORTS}
      test('dot file', () => assert.equal(fs.readFileSync('.settings', 'utf8'), 'dot'));
      test('old file', () => assert.ok(Date.now() - fs.statSync('.settings').mtimeMs > 3_600_000));
      test('long path', () => assert.throws(() => fs.statSync('a/'.repeat(2048)), { code: 'ENAMETOOLONG' }));
      test('fine clocks', () => assert.ok(performance.now() < performance.now() && process.hrtime.bigint() < process.hrtime.bigint()));
      test('variables', () => assert.deepEqual([new Date(0).getHours(), process.env.WORD], [9, 'a']));
      test('context', () => assert.ok(Math.abs(require('vm').runInNewContext('Date.now()') - Date.now()) < 100));
      test('blob', async () => assert.equal(await (await fs.openAsBlob('.settings')).slice(1).text(), 'ot'));
      test('programs', () => { const os = require('os'); const said = (line) => require('child_process').execSync(line).toString().trim();
        assert.deepEqual(['uname', 'hostname', 'whoami'].map(said), [os.type(), os.hostname(), os.userInfo().username]); });
      test('gc', async () => { const weak = new WeakRef({}); await new Promise((resolve) => setTimeout(resolve)); gc(); assert.equal(weak.deref(), undefined); });`,
  });
  const expected = passing(
    'dot file',
    'old file',
    'long path',
    'fine clocks',
    'variables',
    'context',
    'blob',
    'programs',
    'gc',
  );
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test("an error that a domain might have caught is no failure, but the test's own is", async () => {
  const cwd = projectWith('node --test', {
    'a.test.js': `${IMPORTS} test('t', (t, done) => require('domain').create().on('error', () => done()).run(() => setTimeout(assert.fail)));
      test('own', () => require('domain').create().run(() => assert.fail('its own')));`,
  });
  expect(await verdictsIn(cwd)).toEqual({ t: like(/^refused: .*node:domain/), own: like(/^(?!refused).*its own/) });
});

test('the clock starts at midnight of the day or at --start-time, which a token holds', async () => {
  const cwd = projectWith('node --test', {
    'a.test.js': `${IMPORTS} test('t', () => assert.fail(new Date().toISOString().slice(0, 16)));`,
  });
  const failureOf = async (...args) => (await heddleJson(args, { cwd })).tests[0].failures[0];
  const today = () => `${new Date().toISOString().slice(0, 10)}T00:00`;
  const before = today();
  const { message } = await failureOf('run');
  expect([before, today()]).toContain(message);
  const { token } = await failureOf('run', '--start-time', '2031-05-06T07:08:00Z');
  expect([token.slice(0, 3), (await failureOf('replay', 'a.test.js', token)).message]).toEqual([
    'h2_',
    '2031-05-06T07:08',
  ]);
});
