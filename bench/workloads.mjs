// The workloads of shuttle/src/main.rs under Heddle, with the same arguments and output.
import assert from 'node:assert/strict';
import { explore } from 'heddle';
import { Atomic, Condvar, Mutex, spawn } from 'heddle/sync';

const CAPACITY = 3;

async function together(tasks, body) {
  const handles = [];
  for (let index = 0; index < tasks; index++) handles.push(spawn(() => body(index)));
  for (const handle of handles) await handle.join();
}

async function counter(tasks, each) {
  const total = new Atomic(0);
  await together(tasks, async () => {
    for (let step = 0; step < each; step++) await total.fetchAdd(1);
  });
  assert.equal(await total.load(), tasks * each);
}

async function lock(tasks, each) {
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

function create(tasks) {
  return together(tasks, () => {});
}

function buffer(tasks, each) {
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
function bare(tasks, each) {
  const task = async () => {
    for (let step = 0; step < each; step++) await null;
  };
  return Promise.all(Array.from({ length: tasks }, task));
}

const [name, tasks, each, strategy, durationMs] = process.argv
  .slice(2)
  .map((word) => (isNaN(word) ? word : Number(word)));
const workload = { counter, lock, create, buffer }[name];

async function measure() {
  if (strategy === 'bare') {
    let runs = 0;
    for (const endMs = performance.now() + durationMs; performance.now() < endMs; runs++) await bare(tasks, each);
    return (runs * 1000) / durationMs;
  }
  const { runs, seconds, failures } = await explore(() => workload(tasks, each), {
    strategy,
    depth: 2,
    seconds: durationMs / 1000,
  });
  assert.deepEqual(failures, []);
  return runs / seconds;
}

// The first round lets V8 compile, as rustc has done beforehand.
await measure();
console.log(await measure());
