// Any success closes an open circuit, even that of a call which began before the outage.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { io } from 'heddle';
import Buggy from 'opossum-buggy';
import Fixed from 'opossum-fixed';

async function outageKeepsTheCircuitOpen(Breaker) {
  let answersLeft = 2;
  const search = () =>
    io('search', () => {
      if (answersLeft-- <= 0) throw new Error('The index is down.');
    });
  const breaker = new Breaker(search, { timeout: false, errorThresholdPercentage: 20, resetTimeout: 60_000 });
  const changes = [];
  for (const change of ['open', 'close']) breaker.on(change, () => changes.push(change));
  await Promise.allSettled(Array.from({ length: 3 }, () => breaker.fire()));
  breaker.shutdown();
  assert.deepEqual(changes, ['open']);
}

test('buggy', () => outageKeepsTheCircuitOpen(Buggy));
test('fixed', () => outageKeepsTheCircuitOpen(Fixed));
