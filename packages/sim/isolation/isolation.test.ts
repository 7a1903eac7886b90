import { expect, test } from 'vitest';
import { reportsOf, troubleIn } from '../../../testing/command.ts';

/** The random number gets each test more than one run. */
const PRELUDE = `import assert from 'node:assert/strict'; import { test } from 'node:test';
import events, { once } from 'node:events'; import http from 'node:http'; Math.random();
`;

test("hooks, subscriptions and Node's settings do not reach the next run", async () => {
  const source = `${PRELUDE}import { createHook } from 'node:async_hooks'; import channels from 'node:diagnostics_channel';
    import dns from 'node:dns'; import stream from 'node:stream'; import { inspect } from 'node:util'; import v8 from 'node:v8';
    const heard = () => (globalThis.heard = true);
    const quiet = async () => { globalThis.heard = false; await Promise.resolve().then(); assert.equal(globalThis.heard, false); };
    test('channel', () => { assert.ok(!channels.hasSubscribers('news')); channels.subscribe('news', heard); });
    test('async hook', async () => { await quiet(); createHook({ init: heard }).enable(); });
    test('promise hook', async () => { await quiet(); v8.promiseHooks.onInit(heard); });
    test('listeners', () => {
      for (const each of [process.stdin, process.stdout]) { assert.equal(each.listenerCount('news'), 0); each.once('news', heard); }
      process.stdin.pause();
    });
    test('settings', () => {
      const now = [events.defaultMaxListeners, stream.getDefaultHighWaterMark(true), dns.getDefaultResultOrder(), inspect.defaultOptions.depth, process.exitCode];
      assert.deepEqual(now, [10, 16, 'verbatim', 2, undefined]);
      events.defaultMaxListeners = inspect.defaultOptions.depth = process.exitCode = 1;
      stream.setDefaultHighWaterMark(true, 1);
      dns.setDefaultResultOrder('ipv4first');
    });`;
  const reports = await reportsOf(source, ['--runs', '300']);
  expect(troubleIn(reports)).toEqual({});
  expect(Object.values(reports).map(({ runs }) => runs)).toEqual([300, 300, 300, 300, 300]);
});

test('a run that is made again teaches the search nothing, so a block is the same in a new process and in a used one', async () => {
  const source = `${PRELUDE}import { io } from 'heddle';
    test('marks', async () => {
      globalThis.mark = true;
      let written = false;
      const read = async (name) => { if (await io(name, () => written)) await io('more'); };
      await Promise.all([io('write', () => (written = true)), read('a'), read('b')]);
    });`;
  const steps = async (seed, runs) =>
    (await reportsOf(source, ['--strategy', 'guided', '--jobs', '1', '--seed', seed, '--runs', runs])).marks.steps;
  expect((await steps('0', '256')) + (await steps('256', '256'))).toBe(await steps('0', '512'));
});

test('a connection that is left open does not keep its run in memory', async () => {
  const source = `${PRELUDE}test('open', async () => {
    const ballast = new Array(250_000).fill(1);
    const server = http.createServer((_request, response) => response.write(String(ballast.length)));
    await once(server.listen(0), 'listening');
    await once(http.get({ port: server.address().port }), 'response');
  });`;
  expect((await reportsOf(source, ['--runs', '200', '--memory', '64'])).open).toMatchObject({
    runs: 200,
    failures: [],
  });
});

test('a failure that needs what earlier runs left behind gets no token', async () => {
  const source = `${PRELUDE}test('counts', () => assert.ok((Map.prototype.get.uses = (Map.prototype.get.uses ?? 0) + 1) < 50, 'used up'));`;
  expect((await reportsOf(source)).counts).toMatchObject({
    failures: [],
    refused: expect.stringContaining('a run failed ("used up"), and did not as the first run of a new process'),
  });
});

test('a process is replaced once its runs have filled a third of its memory', async () => {
  const source = `${PRELUDE}import { sometimes } from 'heddle';
    test('leaks', () => {
      const left = (Map.prototype.get.left ??= []);
      sometimes(left.length === 20, 'once in a process');
      left.push(Buffer.alloc(400_000));
    });`;
  const flags = ['--runs', '512', '--jobs', '1', '--memory'];
  const processes = async (megabytes) =>
    (await reportsOf(source, [...flags, megabytes])).leaks.coverage.sometimes[0].hits;
  expect(await processes('64')).toBe((await processes('4096')) + 1);
});
