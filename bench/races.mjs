// Runs to the first bug under Heddle and under fast-check's scheduler, on the cases in races/. Each is a node:test
// file that makes its calls with io(), and runs one scenario on a "buggy" and on a "fixed" release of a package.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import FakeTimers from '@sinonjs/fake-timers';
import { build } from 'esbuild';
import fc from 'fast-check';
import { CLI, geometricMean, installed, meanOfTrials, outputOf, printTable, seedOfTrial, TRIALS } from './measure.mjs';

const RUNS = 10_000;
const RUNS_OF_FIXED = 1000;
const MAX_LATENCY_MS = 1000;
const folder = installed('bench/races');
const require = createRequire(import.meta.url);
const drained = (
  (real) => () =>
    new Promise(real)
)(setImmediate);

let failure;
const noteFailure = (error) => (failure ??= error);
const ESCAPES = ['uncaughtException', 'unhandledRejection'];

/**
 * fast-check has no clock. As its manual suggests, timers are faked, and "fire the next one" is scheduled like
 * a call. Like Heddle's, that may not leave a call waiting for longer than the limit, or every time-out would fail.
 */
async function runOnce(load, wanted, scheduler) {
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
  for (const name of ESCAPES) process.on(name, noteFailure);
  const test = (name, body) =>
    name === wanted &&
    Promise.resolve()
      .then(body)
      .then(() => (settled = true), noteFailure);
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
  for (const name of ESCAPES) process.off(name, noteFailure);
  return failure === undefined;
}

/** The run that first failed, if one did. */
function underHeddle(file, test, trial, runs) {
  const flags = [
    '--grep',
    `^${test}$`,
    '--jobs',
    '1',
    '--seed',
    `${seedOfTrial(trial)}`,
    '--runs',
    `${runs}`,
    '--json',
  ];
  const [{ failures, refused }] = JSON.parse(
    outputOf(process.execPath, [CLI, 'run', file, ...flags], { cwd: folder }),
  ).tests;
  assert.equal(refused, undefined);
  return failures[0]?.firstRun;
}

async function underFastCheck(load, test, trial, runs) {
  const property = fc.asyncProperty(fc.scheduler(), (scheduler) => runOnce(load, test, scheduler));
  const { failed, numRuns } = await fc.check(property, { numRuns: runs, seed: trial, endOnFailure: true });
  return failed ? numRuns : undefined;
}

/** A function that evaluates the file and its packages afresh, as Heddle does for each run. */
async function loaderOf(file) {
  const { outputFiles } = await build({
    entryPoints: [resolve(folder, file)],
    bundle: true,
    write: false,
    format: 'cjs',
    platform: 'node',
    external: ['heddle', 'pg'],
    logLevel: 'error',
  });
  return new Function('module', 'require', outputFiles[0].text);
}

async function rowOf(file) {
  const load = await loaderOf(file);
  // A failure counts only if it is the package's race, and no fault of the scenario or of a scheduler.
  assert.equal(underHeddle(file, 'fixed', 0, RUNS_OF_FIXED), undefined, `${file}: "fixed" fails under Heddle`);
  assert.equal(
    await underFastCheck(load, 'fixed', 0, RUNS_OF_FIXED),
    undefined,
    `${file}: "fixed" fails under fast-check`,
  );
  const [ours, theirs] = [[], []];
  for (let trial = 0; trial < TRIALS; trial++) {
    ours.push(underHeddle(file, 'buggy', trial, RUNS));
    theirs.push(await underFastCheck(load, 'buggy', trial, RUNS));
  }
  return [file.replace(/\.test\..*/, ''), meanOfTrials(ours), meanOfTrials(theirs)];
}

const rows = [];
for (const file of readdirSync(folder).filter((name) => name.endsWith('.test.mjs'))) rows.push(await rowOf(file));
const overall = [1, 2]
  .map((column) => geometricMean(rows.map((row) => row[column].mean ?? NaN)))
  .map((mean) => (mean ? mean.toFixed(1) : '-'));
printTable(
  ['Race', 'Heddle', 'fast-check'],
  [...rows.map(([name, ...cells]) => [name, ...cells.map(({ text }) => text)]), ['Geometric mean', ...overall]],
);
