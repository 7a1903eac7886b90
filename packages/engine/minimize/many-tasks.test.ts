import assert from 'node:assert';
import { expect, test } from 'vitest';
import { explore } from '../../library/index.ts';
import { Atomic, Mutex, spawn } from '../../sync/index.ts';

test('of a hundred equal tasks, those that play no part are dropped', async () => {
  const program = async () => {
    const [lock, first, second] = [new Mutex(), new Atomic(0), new Atomic(0)];
    const writer = async () => {
      await lock.with(() => first.store(1));
      await lock.with(() => second.store(1));
    };
    const reader = () => lock.with(async () => assert.equal(await first.load(), await second.load()));
    const tasks = [...Array(99).fill(writer), reader].map((body) => spawn(body));
    for (const task of tasks) await task.join();
  };
  const { failures } = await explore(program);
  expect(failures[0].decisions.minimized).toBeLessThanOrEqual(3);
});
