// The workloads of shuttle/src/main.rs, for Heddle. Each is given its number of tasks and of operations in each.
import assert from 'node:assert/strict';
import { Atomic, Condvar, Mutex, spawn } from 'heddle/sync';

const CAPACITY = 3;

async function together(tasks, body) {
  const handles = [];
  for (let index = 0; index < tasks; index++) handles.push(spawn(() => body(index)));
  for (const handle of handles) await handle.join();
}

export async function counter(tasks, each) {
  const total = new Atomic(0);
  await together(tasks, async () => {
    for (let step = 0; step < each; step++) await total.fetchAdd(1);
  });
  assert.equal(await total.load(), tasks * each);
}

export async function lock(tasks, each) {
  const total = new Mutex(0);
  await together(tasks, async () => {
    for (let step = 0; step < each; step++) {
      const guard = await total.lock();
      guard.value++;
      guard.unlock();
    }
  });
  assert.equal((await total.lock()).value, tasks * each);
}

export function create(tasks) {
  return together(tasks, () => {});
}

export function buffer(tasks, each) {
  const [items, changed] = [new Mutex(0), new Condvar()];
  return together(tasks, async (index) => {
    const produces = index % 2 === 0;
    for (let step = 0; step < each; step++) {
      const count = await items.lock();
      while (count.value === (produces ? CAPACITY : 0)) await changed.wait(count);
      count.value += produces ? 1 : -1;
      changed.notifyAll();
      count.unlock();
    }
  });
}

/** The floor: as many bare awaits as the workload has operations. */
export function bare(tasks, each) {
  const task = async () => {
    for (let step = 0; step < each; step++) await null;
  };
  return Promise.all(Array.from({ length: tasks }, task));
}
