import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, ROOT } from '../../../testing/command.ts';
import { like, passing, projectWith, RACE, verdictsFromBundle, verdictsIn } from '../../../testing/project.ts';

const ASSERT = `const assert = require('node:assert/strict');`;

test('contexts, chained settings and callbacks behave as under Mocha', async () => {
  const cwd = projectWith('mocha', {
    'test/a.js': `${ASSERT} ${RACE}
      describe('s', function () {
        this.timeout(1);
        before(function () { this.word = 'a'; });
        it('context', function () { assert.equal(this.word, 'a'); }).timeout(5).slow(1);
        it('long', (done) => void setTimeout(done, 5000));
        it('skips itself', function () { this.skip(); throw new Error(); });
        it('pending');
        it('unreferenced', (done) => void setTimeout(done, 0).unref());
        it('done twice', (done) => { done(); setTimeout(done, 5); });
        it('race', async () => assert.equal(await twoDeposits(), 2));
      });
      describe('refused', () => { const child = require('child_process').spawn('true'); it('inside', () => {}); });
      describe('after', () => it('goes on', () => {}));`,
  });
  const { 's > done twice': twice, 's > race': race, ...rest } = await verdictsIn(cwd);
  expect([twice, race]).toEqual([like(/^always: done\(\) called multiple times/), like(/^race: /)]);
  expect(Object.entries(rest)).toEqual([
    ...Object.entries(passing('s > context', 's > long', 's > skips itself', 's > unreferenced')),
    [like(/^refused > /), like(/^refused: .*spawn/)],
    ['after > goes on', 'passes'],
  ]);
});

test.each([
  ['tdd', `suite('s', () => { let n = 0; setup(() => n++); test('t', () => assert.equal(n, 1)); });`],
  ['qunit', `suite('s'); let n = 0; beforeEach(() => n++); test('t', () => assert.equal(n, 1));`],
  ['exports', `let n = 0; exports.s = { beforeEach() { n++; }, t() { assert.equal(n, 1); } };`],
  ['bdd', `const { describe: d, it: i } = require('mocha'); d('s', () => i('t', () => {}));`],
])('the %s interface', async (ui, source) => {
  const cwd = projectWith('mocha', { '.mocharc.yml': `ui: ${ui}\nspec: checks/*.js`, 'checks/a.js': ASSERT + source });
  expect(await verdictsIn(cwd)).toEqual(passing('s > t'));
});

test('root hooks run in each run, and the global set-up once, outside', async () => {
  const cwd = projectWith('mocha --require ./hooks.js', {
    'hooks.js': `exports.mochaHooks = { beforeEach() { this.word = 'root'; } };
      exports.mochaGlobalSetup = () => { require('fs').appendFileSync('calls', 'x'); process.env.FROM_GLOBAL = 'yes'; };`,
    'test/a.js': `${ASSERT} it('t', function () { assert.deepEqual([this.word, process.env.FROM_GLOBAL, require('fs').readFileSync('calls', 'utf8')], ['root', 'yes', 'x']); });`,
  });
  expect(await verdictsIn(cwd)).toEqual(passing('t'));
});

test('a test gets the earlier tests and the other files that it needs', async () => {
  const cwd = projectWith('mocha', {
    'test/a.js': `${ASSERT} global.shared = 1; before(() => { global.hooked = true; }); it('makes', () => { global.made = true; });`,
    'test/b.js': `${ASSERT} ${RACE} const list = [];
      it('adds', () => void list.push(1));
      it('earlier', () => assert.deepEqual(list, [1]));
      it('file', () => assert.ok(shared && hooked));
      it('test of a file', () => assert.ok(made));
      it('race', async () => assert.equal(await twoDeposits(), list.length + 1));
      it('broken', () => assert.equal(list.length, 9));
      it('broken further on', () => {
        assert.ok(shared);
        throw new Error('the true error');
      });`,
  });
  const expected = {
    ...passing('makes', 'adds', 'earlier', 'file', 'test of a file'),
    race: like(/^race: [^]*1 !== 2/),
    broken: like(/^always: [^]*0 !== 9/),
    'broken further on': 'always: the true error',
  };
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('a test that needs another file, and then meets a refusal, is not called broken', async () => {
  const cwd = projectWith('mocha', {
    'test/a.js': `before(() => { global.app = { name: () => require('node:child_process').execSync('date') }; });`,
    'test/b.js': `it('names', () => void app.name());`,
  });
  expect(await verdictsIn(cwd)).toEqual({ names: like(/^refused: test\/a.js:1: child_process.execSync/) });
});

test('a client that tries without end gets the server that another file starts', async () => {
  const cwd = projectWith('mocha', {
    'test/a.js': `before(() => void require('node:net').createServer((socket) => socket.end()).listen(3000));`,
    'test/b.js': `const reach = (port, done) => require('node:net').connect(port, done).on('error', () => reach(port, done));
      it('is served', (done) => void reach(3000, done));
      it('is not', (done) => void reach(3001, done));`,
  });
  expect(await verdictsIn(cwd)).toEqual({ ...passing('is served'), 'is not': like(/^refused: .*port 3001/) });
});

test('proxyquire and the fake timers of Sinon', async () => {
  const cwd = projectWith('mocha', {
    'name.js': `module.exports = 'real';`,
    'greet.js': `const name = require('./name'); module.exports = () => name;`,
    'test/a.js': `${ASSERT}
      it('proxyquire', () => assert.deepEqual([require('proxyquire').noCallThru()('../greet', { './name': 'fake' })(), require('../greet')()], ['fake', 'real']));
      it('sinon', async () => { const clock = require('sinon').useFakeTimers(1000); const later = new Promise((resolve) => setTimeout(resolve, 50)); await clock.tickAsync(50); await later; assert.equal(Date.now(), 1050); clock.restore(); });`,
  });
  expect(await verdictsIn(cwd)).toEqual(passing('proxyquire', 'sinon'));
});

test.each([1, 5, 12])('version %i has its options, its marks and its errors', async (major) => {
  const cwd = folderWith({
    'package.json': JSON.stringify({ scripts: { test: 'mocha -t 500 -R dot' } }),
    ...(major < 6
      ? { 'test/mocha.opts': '\uFEFF--recursive\r\n-r ./word.js\r\n' }
      : { '.mocharc.yml': 'recursive: true\nrequire: ./word.js' }),
    'word.js': `global.word = 'required';`,
    'test/other.js': `it('unmarked', () => {});`,
    'test/deep/a.js': `${ASSERT} ${RACE}
      describe.only('s', function () {
        before(function (done) { this.word = word; setTimeout(done, 5); });
        it('context', function () { assert.equal(this.word, 'required'); });
        it('long', (done) => void setTimeout(done, 5000));
        it('pending');
        it('throws later', (done) => void setTimeout(() => assert.fail('late'), 5));
        it('race', (done) => void twoDeposits().then((total) => assert.equal(total, 2)).then(done, done));
      });`,
  });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(join(ROOT, `node_modules/mocha-${major}`), join(cwd, 'node_modules/mocha'));
  const expected = {
    ...passing('s > context', 's > long'),
    's > throws later': 'always: late',
    's > race': like(/^race: /),
  };
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('each of two marked tests runs alone', async () => {
  const cwd = projectWith('mocha', {
    'test/a.js': `${ASSERT} it.only('a', () => assert.fail('no')); it.only('b', () => {}); it('c', () => {});`,
  });
  expect(await verdictsIn(cwd)).toEqual({ a: 'always: no', b: 'passes' });
});
