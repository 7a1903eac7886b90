import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { outcomesOf } from '../../../testing/outcomes.ts';
import { io } from '../../library/index.ts';

/** The orders in which a program's callbacks ran. Each order here has a chance above 1 in 50 in a run. */
function ordersOf(program, options = {}) {
  return outcomesOf(
    async () => {
      let order = '';
      program((letter) => () => void (order += letter));
      await sleep(10_000);
      return order;
    },
    { runs: 1000, ...options },
  );
}

test('timers fire in deadline order, ties first in first out', async () => {
  const orders = await ordersOf((log) => [
    setTimeout(log('c'), 20),
    setTimeout(log('a'), 10),
    setTimeout(log('b'), 10),
  ]);
  expect(orders).toEqual(['abc']);
});

test('at the start, a 0 ms timer and an immediate go either way', async () => {
  expect(await ordersOf((log) => [setTimeout(log('t'), 0), setImmediate(log('i'))])).toEqual(['it', 'ti']);
});

test('after an I/O callback, an immediate goes before any timer', async () => {
  expect(await ordersOf((log) => io().then(() => [setTimeout(log('t'), 0), setImmediate(log('i'))]))).toEqual(['it']);
});

test('immediates that were queued together run back to back', async () => {
  const orders = await ordersOf((log) => [setImmediate(log('1')), setImmediate(log('2')), io().then(log('x'))]);
  expect(orders).toEqual(['12x', 'x12']);
});

test('ticks and microtasks are never reordered', async () => {
  const orders = await ordersOf((log) =>
    setImmediate(() => [queueMicrotask(log('m')), process.nextTick(log('t')), setImmediate(log('i'))]),
  );
  expect(orders).toEqual(['tmi']);
});

test('a call loses to a timer only within the latency limit', async () => {
  const race = (log) => [io().then(log('c')), setTimeout(log('t'), 500)];
  expect(await ordersOf(race)).toEqual(['ct', 'tc']);
  expect(await ordersOf(race, { maxLatencyMs: 400 })).toEqual(['ct']);
});

test('the clock can be seen past a deadline whose timer has not fired, but only by a stall', async () => {
  const program = async () => {
    let fired = false;
    const startMs = Date.now();
    setTimeout(() => (fired = true), 12);
    await sleep(10);
    return Date.now() - startMs > 12 && !fired;
  };
  expect(await outcomesOf(program, { runs: 1000 })).toEqual([false, true]);
  expect(await outcomesOf(program, { runs: 1000, maxStallMs: 0 })).toEqual([false]);
});

test('loops that wait for the clock end', async () => {
  const program = async () => {
    for (const endMs = Date.now() + 5000; Date.now() < endMs;);
    for (const endMs = performance.now() + 20; performance.now() < endMs;) await new Promise(setImmediate);
    return 'done';
  };
  expect(await outcomesOf(program, { runs: 10 })).toEqual(['done']);
});

test('an unfair strategy alone does not fail a task that polls', async () => {
  const program = async () => {
    let ready = false;
    void io().then(() => (ready = true));
    while (!ready) await new Promise(setImmediate);
    return 'done';
  };
  expect(await outcomesOf(program, { runs: 200, strategy: 'pct', maxSteps: 50 })).toEqual(['done']);
});

test('timers are on time while a task polls past the step limit, and a far one is still reached', async () => {
  const lateness = async (waitMs) => {
    let lateMs;
    const dueMs = Date.now() + waitMs;
    setTimeout(() => (lateMs = Date.now() - dueMs), waitMs);
    while (lateMs === undefined) await new Promise(setImmediate);
    return lateMs;
  };
  const options = { runs: 3, maxSteps: 40_000, maxStallMs: 0 };
  expect(await outcomesOf(async () => (await lateness(5000)) <= 1, options)).toEqual([true]);
  const besideInterval = async () => {
    const interval = setInterval(() => {}, 10);
    await lateness(3_600_000);
    clearInterval(interval);
    return 'done';
  };
  expect(await outcomesOf(besideInterval, options)).toEqual(['done']);
});
