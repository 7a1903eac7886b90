import assert from 'node:assert/strict';
import { describe, expect, test } from 'vitest';
import { outcomesOf } from '../../testing/outcomes.ts';
import { explore } from '../library/index.ts';
import * as sync from './index.ts';

const { Atomic, Barrier, channel, Condvar, Mutex, RwLock, Semaphore, spawn, scope, sleep, TaskLocal, yieldNow } = sync;
const dfs = { strategy: 'dfs' };
const fail = () => assert.fail('on purpose');

async function leadersOf(tasks, size) {
  const barrier = new Barrier(size);
  const leaders = [];
  const handles = Array.from({ length: tasks }, (_, index) =>
    spawn(async () => (await barrier.wait()).isLeader && leaders.push(index)),
  );
  for (const handle of handles) await handle.join();
  return leaders.join('');
}

test.each([
  [1, 24],
  [2, 12],
  [4, 4],
])('four tasks on a barrier of %i give %i lists of leaders', async (size, lists) => {
  expect(await outcomesOf(() => leadersOf(4, size), dfs)).toHaveLength(lists);
});

test('three tasks on a barrier of 2 deadlock', async () => {
  expect(await outcomesOf(() => leadersOf(3, 2), dfs)).toEqual(['deadlock']);
});

test('a deadlock names its cycle, with who holds what since where', async () => {
  const program = () => {
    const [a, b] = [new Mutex(0, { name: 'a' }), new Mutex(0, { name: 'b' })];
    return scope((tasks) => {
      tasks.spawn(() => a.with(() => b.with(() => {})), { name: 'ab' });
      tasks.spawn(() => b.with(() => a.with(() => {})), { name: 'ba' });
    });
  };
  const [{ message }] = (await explore(program)).failures;
  expect(message).toMatch(/ab → ba → ab|ba → ab → ba/);
  expect(message).toMatch(/ab waits for "lock b" at .*test\.ts:\d+, held by ba since .*test\.ts:\d+/);
});

test('a spurious wake-up is explored, and hides no deadlock', async () => {
  const program = async () => {
    const [mutex, condvar] = [new Mutex(), new Condvar()];
    spawn(yieldNow);
    await condvar.wait(await mutex.lock());
    return 'woke';
  };
  expect(await outcomesOf(program, dfs)).toEqual(['deadlock', 'woke']);
  expect(await outcomesOf(program, { ...dfs, maxSpuriousWakeups: 0 })).toEqual(['deadlock']);
});

test('the default strategy finds, minimizes and explains a notification lost between a load and a wait', async () => {
  const program = async () => {
    const [mutex, condvar, ready] = [new Mutex(), new Condvar(), new Atomic(false)];
    spawn(async () => (await ready.store(true), condvar.notifyOne()));
    const guard = await mutex.lock();
    while (!(await ready.load())) {
      await yieldNow()
        .then(() => ready.load())
        .then((isReady) => isReady || condvar.wait(guard));
    }
  };
  const [failure] = (await explore(program)).failures;
  expect(failure).toMatchObject({
    kind: 'deadlock',
    explanation: expect.stringContaining('main is set aside right after "load"'),
  });
});

test('a task that fails and is never joined fails the run', async () => {
  expect(await outcomesOf(() => (spawn(fail), 'settled'), dfs)).toEqual(['error: on purpose', 'settled']);
});

/** Each must hold in every schedule, and with no scheduler at all. */
const PROGRAMS = {
  async 'join gives the value or the error, and tasks know themselves'() {
    const [good, bad] = [spawn(() => sync.current(), { name: 'good' }), spawn(fail)];
    assert.equal(await good.join(), good);
    await assert.rejects(bad.join(), /on purpose/);
    assert.deepEqual([good.name, bad.id - good.id, sync.current().id, await good.isFinished()], ['good', 1, 0, true]);
  },

  async 'a task keeps its identity after a promise that another task resolves'() {
    let open;
    const gate = new Promise((resolve) => (open = resolve));
    const waiter = spawn(() => gate.then(() => sync.current().name), { name: 'waiter' });
    spawn(open);
    assert.equal(await waiter.join(), 'waiter');
  },

  async 'a scope waits for all its tasks, and fails for one that was not joined'() {
    let done = false;
    const body = (tasks) => [tasks.spawn(fail), tasks.spawn(() => tasks.spawn(() => (done = true)))];
    await assert.rejects(scope(body), /on purpose/);
    assert(done);
    assert.equal(
      await scope((tasks) =>
        tasks
          .spawn(fail)
          .join()
          .catch(() => 'handled'),
      ),
      'handled',
    );
  },

  async 'destructors run at the end of a task, and may use other locals'() {
    const log = [];
    const late = new TaskLocal(() => 'late', { destroy: (value) => log.push(value, first.isDestroyed()) });
    const first = new TaskLocal(() => 'unset', { destroy: (value) => log.push(value, late.get()) });
    await spawn(() => first.set('first')).join();
    assert.deepEqual([log, first.get()], [['first', 'late', 'late', true], 'unset']);
  },

  async 'parkTimeout ends without a token'() {
    await sync.parkTimeout(1);
  },

  async 'a poisoned lock hands its guard over in the error, and can be cleared'() {
    const mutex = new Mutex(1);
    await assert.rejects(mutex.with((guard) => ((guard.value = 2), fail())));
    await assert.rejects(mutex.lock(), sync.PoisonError);
    const guard = await mutex.lock().catch((error) => error.guard);
    await mutex.clearPoison();
    assert.deepEqual([guard.value, await mutex.tryLock(), await mutex.isPoisoned()], [2, null, false]);
  },

  async 'a task that fails with a guard poisons its lock, unless it only reads'() {
    const [written, read] = [new RwLock(), new RwLock()];
    await assert.rejects(spawn(async () => (await written.write(), await read.read(), fail())).join());
    await assert.rejects(written.read(), sync.PoisonError);
    (await read.write()).unlock();
  },

  async 'a mapped guard takes the lock over, and using lets it go'() {
    const mutex = new Mutex({ count: 1 });
    {
      using whole = await mutex.lock();
      using part = whole.map('count');
      part.value++;
      assert.throws(() => whole.value, /handed its lock on/);
    }
    assert.deepEqual(await mutex.with(({ value }) => value), { count: 2 });
  },

  async 'misuse gets a clear error'() {
    const [guard, other, condvar] = [await new Mutex().lock(), await new Mutex().lock(), new Condvar()];
    await condvar.waitTimeout(guard, 1);
    await assert.rejects(condvar.wait(other), /two mutexes/);
    guard.unlock();
    assert.throws(() => guard.value, /used after unlock/);
    assert.throws(() => guard.unlock(), /unlocked again after unlock/);
    assert.throws(() => channel(-1), /capacity of a channel must be a whole number of 0 or more, not -1/);
    const reader = await new RwLock(0).read();
    assert.throws(() => (reader.value = 1), /only reads/);
  },

  async 'two calls of one task may wait for each other'() {
    const mutex = new Mutex(0);
    const add = () => mutex.with(async (guard) => (await yieldNow(), guard.value++));
    assert.deepEqual((await Promise.all([add(), add()])).sort(), [0, 1]);
  },

  async 'an aborted waiter loses no permit'() {
    for (const fair of [true, false]) {
      const [semaphore, controller] = [new Semaphore(0, { fair }), new AbortController()];
      const aborted = semaphore.acquire(2, controller).then(
        (permit) => permit.release(),
        () => {},
      );
      const patient = semaphore.acquire(1);
      spawn(() => controller.abort());
      semaphore.addPermits(2);
      await Promise.all([aborted, patient]);
      assert.equal(await semaphore.availablePermits(), 1);
    }
  },

  async 'an aborted receiver loses no message'() {
    for (const capacity of [0, 1]) {
      const [[tx, rx], controller] = [channel(capacity), new AbortController()];
      const tasks = [spawn(() => tx.send('only')), spawn(() => controller.abort())];
      assert.equal(await rx.recv(controller).catch(() => rx.recv()), 'only');
      await tasks[0].join();
    }
  },

  async 'an aborted waiter loses no notification, and holds its mutex again'() {
    const [mutex, condvar, controller] = [new Mutex(0), new Condvar(), new AbortController()];
    const consume = (options) =>
      mutex.with((guard) =>
        condvar
          .waitWhile(guard, (items) => items === 0, options)
          .then(
            () => guard.value--,
            () => 0 * guard.value,
          ),
      );
    const [hasty, patient] = [consume(controller), consume()];
    const produce = () => mutex.with((guard) => (guard.value++, condvar.notifyOne()));
    await produce();
    controller.abort();
    if (await hasty) await produce();
    await patient;
  },

  async 'an aborted writer lets readers in again, and an aborted waiter leaves its barrier'() {
    const [lock, barrier, signal] = [new RwLock(), new Barrier(2), AbortSignal.timeout(2)];
    await lock.read();
    await Promise.all([
      sleep(10),
      ...[lock.write({ signal }), barrier.wait({ signal })].map((call) => assert.rejects(call)),
    ]);
    assert(await lock.tryRead());
    assert.equal((await Promise.all([barrier.wait(), barrier.wait()])).filter(({ isLeader }) => isLeader).length, 1);
  },

  async 'a call that times out has done nothing'() {
    const [tx, rx] = channel(0);
    await assert.rejects(tx.sendTimeout(1, 1), sync.TimeoutError);
    await assert.rejects(rx.recvTimeout(1), sync.TimeoutError);
    await assert.rejects(sync.select([rx, [tx, 2]], { timeoutMs: 1 }), sync.TimeoutError);
    assert.deepEqual([await tx.trySend(3), await rx.tryRecv()], [false, null]);
    assert.deepEqual(await new Condvar().waitTimeoutWhile(await new Mutex().lock(), 1, () => true), { timedOut: true });
  },

  async 'for await ends with the senders, and the last receiver drops what is buffered'() {
    const log = [];
    const [tx, rx] = channel(1);
    spawn(async () => (await tx.send(1), await tx.send(2), tx.close()));
    for await (const message of rx) log.push(message);
    const [sender, receiver] = channel(undefined, { onDrop: (message) => log.push(message) });
    await sender.send('dropped');
    receiver.close();
    await assert.rejects(sender.send('late'), sync.DisconnectedError);
    assert.deepEqual(log, [1, 2, 'dropped']);
  },

  async 'select says which of its channels gave'() {
    const [[, idle], [tx, busy]] = [channel(), channel(0)];
    spawn(async () => (await tx.send('hello'), tx.close()));
    assert.deepEqual(await sync.select([idle, busy]), { index: 1, value: 'hello' });
    await assert.rejects(sync.select([idle, busy]), { name: 'DisconnectedError', index: 1 });
  },

  async 'a OnceLock survives a failure, and a LazyLock does not'() {
    const [cell, lazy] = [new sync.OnceLock(), new sync.LazyLock(fail)];
    const waiting = cell.wait();
    await assert.rejects(cell.getOrInit(fail));
    assert.deepEqual([await cell.set(1), await cell.set(2), await waiting], [true, false, 1]);
    await assert.rejects(lazy.get(), /on purpose/);
    await assert.rejects(lazy.get(), sync.PoisonError);
  },

  async 'each read-modify-write gives the value before it'() {
    const [number, flag] = [new Atomic(12), new Atomic(true)];
    const results = [];
    for (const [name, operand] of Object.entries({
      Sub: 2,
      And: 6,
      Or: 5,
      Xor: 1,
      Max: 9,
      Min: 4,
      Nand: 4,
      Update: (value) => -value,
    })) {
      results.push(await number[`fetch${name}`](operand));
    }
    while (!(await number.compareExchangeWeak(5, 0)).exchanged);
    await flag.fetchNand(true);
    assert.deepEqual([...results, await number.load(), await flag.load()], [12, 10, 2, 7, 6, 9, 4, -5, 0, false]);
  },

  async 'a task that spins lets a timer fire'() {
    const flag = new Atomic(false);
    setTimeout(() => flag.store(true), 1);
    while (!(await flag.load()));
  },
};

describe.each(Object.entries(PROGRAMS))('%s', (_name, program) => {
  test('in every schedule', async () =>
    expect(await explore(program, dfs)).toMatchObject({ failures: [], exhausted: true }));
  test('with no scheduler', program);
});

test('a task that locks a Mutex which it holds gets an error', async () => {
  const mutex = () => new Mutex();
  const program = (lock = mutex()) => lock.with(() => lock.lock());
  expect(await outcomesOf(program, dfs)).toEqual([
    expect.stringMatching(/^error: This task waits for a Mutex that it holds/),
  ]);
});
