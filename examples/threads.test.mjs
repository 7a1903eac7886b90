// Two real workers count in shared memory. It imports nothing from Heddle.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { Worker } from 'node:worker_threads';

async function countTwice(inOneStep) {
  const counter = new Int32Array(new SharedArrayBuffer(4));
  const start = () =>
    new Worker(new URL('counter-worker.mjs', import.meta.url), { workerData: { counter, inOneStep } });
  await Promise.all([once(start(), 'exit'), once(start(), 'exit')]);
  assert.equal(counter[0], 2);
}

test('two workers both count', () => countTwice(false));
test('repaired: with Atomics.add', () => countTwice(true));
