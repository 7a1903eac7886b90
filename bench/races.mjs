// Runs to the first bug under Heddle and under fast-check's scheduler. The argument is a folder of node:test
// files, with their packages installed. Each has a test named "buggy", and makes its calls with io().
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import FakeTimers from '@sinonjs/fake-timers';
import { build } from 'esbuild';
import fc from 'fast-check';
import { geometricMean, meanOfTrials, outputOf, printTable, seedOfTrial, TRIALS } from './measure.mjs';

const RUNS = 10_000;
const MAX_LATENCY_MS = 1000;
const folder = resolve(process.argv[2] ?? '.');
const require = createRequire(import.meta.url);
const drained = (
  (real) => () =>
    new Promise(real)
)(setImmediate);

let failure;
for (const name of ['uncaughtException', 'unhandledRejection']) process.on(name, (error) => (failure ??= error));

/**
 * fast-check has no clock. As its manual suggests, timers are faked, and "fire the next one" is scheduled like
 * a call. Like Heddle's, that may not leave a call waiting for longer than the limit, or every time-out would fail.
 */
async function runOnce(load, scheduler) {
  const clock = FakeTimers.install({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'],
  });
  const calls = new Set();
  const turn = () => scheduler.schedule(Promise.resolve());
  async function io(_label, effect) {
    const call = { dueMs: clock.now + MAX_LATENCY_MS };
    calls.add(call);
    const result = effect && turn().then(effect);
    await result?.catch(() => {});
    await turn();
    calls.delete(call);
    return result;
  }
  let [settled, ticking] = [false, false];
  const mayTick = () =>
    clock.countTimers() > 0 && [...calls].every(({ dueMs }) => clock.timerHeap.peek().callAt <= dueMs);
  failure = undefined;
  const test = (name, body) =>
    name === 'buggy' &&
    Promise.resolve()
      .then(body)
      .then(
        () => (settled = true),
        (error) => (failure ??= error),
      );
  load({}, (name) => ({ heddle: { io }, 'node:test': { test } })[name] ?? require(name));
  for (await drained(); !settled && failure === undefined; await drained()) {
    if (!ticking && mayTick()) {
      ticking = true;
      void turn().then(() => ((ticking = false), mayTick() && clock.next()));
    }
    if (scheduler.count() > 0) await scheduler.waitOne();
    else if (!process.getActiveResourcesInfo().includes('Immediate')) failure = new Error('Deadlock');
  }
  clock.uninstall();
  return failure === undefined;
}

const rows = [];
for (const file of readdirSync(folder).filter((name) => /\.test\.m?[jt]s$/.test(name))) {
  const options = {
    bundle: true,
    write: false,
    format: 'cjs',
    platform: 'node',
    external: ['heddle', 'pg'],
    logLevel: 'error',
  };
  const load = new Function(
    'module',
    'require',
    (await build({ entryPoints: [resolve(folder, file)], ...options })).outputFiles[0].text,
  );
  const [ours, theirs] = [[], []];
  for (let trial = 0; trial < TRIALS; trial++) {
    const args = [
      resolve('dist/cli.js'),
      'run',
      file,
      '--grep',
      'buggy',
      '--jobs',
      '1',
      '--seed',
      String(seedOfTrial(trial)),
      '--json',
    ];
    ours.push(JSON.parse(outputOf(process.execPath, args, { cwd: folder })).tests[0].failures[0]?.firstRun);
    const property = fc.asyncProperty(fc.scheduler(), (scheduler) => runOnce(load, scheduler));
    const { failed, numRuns } = await fc.check(property, { numRuns: RUNS, seed: trial, endOnFailure: true });
    theirs.push(failed ? numRuns : undefined);
  }
  rows.push([file.replace(/\.test\..*/, ''), meanOfTrials(ours), meanOfTrials(theirs)]);
}
const overall = [1, 2]
  .map((column) => geometricMean(rows.map((row) => row[column].mean ?? NaN)))
  .map((mean) => (mean ? mean.toFixed(1) : '-'));
printTable(
  ['Race', 'Heddle', 'fast-check'],
  [...rows.map(([name, ...cells]) => [name, ...cells.map(({ text }) => text)]), ['Geometric mean', ...overall]],
);
