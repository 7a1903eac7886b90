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

/**
 * The floor: as many steps as the workload has operations, with no scheduler. Each resolves a promise that a task awaits,
 * and has Node drain its queues, since nothing else shows that no plain promise or tick is pending.
 */
function bare(steps) {
  let resume;
  void (async () => {
    for (let step = 0; step < steps; step++) await new Promise((resolve) => (resume = resolve));
  })();
  for (let step = 0; step < steps; step++) {
    resume();
    process._tickCallback();
  }
}

const [name, tasks, each, strategy, durationMs] = process.argv
  .slice(2)
  .map((word) => (isNaN(word) ? word : Number(word)));
const workload = { counter, lock, create, buffer }[name];

async function measure() {
  if (strategy === 'bare') {
    // Queues cannot be drained from within a microtask.
    return new Promise((resolve) =>
      setImmediate(() => {
        let runs = 0;
        for (const endMs = performance.now() + durationMs; performance.now() < endMs; runs++) bare(tasks * (each + 2));
        resolve((runs * 1000) / durationMs);
      }),
    );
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
