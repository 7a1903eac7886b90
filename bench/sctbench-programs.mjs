// The programs of SCTBench (Thomson, Donaldson and Betts, PPoPP 2014), in the forms that the papers on RFF
// and SURW measured, modelled access by access with Atomic and Mutex. `ok` selects a repaired twin.
import assert from 'node:assert/strict';
import { Atomic, Mutex, spawn, yieldNow } from 'heddle/sync';

const cells = (...values) => values.map((value) => new Atomic(value));
const zeros = (count) => Array.from({ length: count }, () => new Atomic(0));
const times = (count, body) => Array(count).fill(body);
const add = async (cell, amount) => cell.store((await cell.load()) + amount);

async function read(...all) {
  for (const cell of all) await cell.load();
}

async function write(...pairs) {
  for (let place = 0; place < pairs.length; place += 2) await pairs[place].store(pairs[place + 1]);
}

async function threads(bodies, reversed = false) {
  const handles = bodies.map((body) => spawn(body));
  for (const handle of reversed ? handles.reverse() : handles) await handle.join();
}

async function account(ok) {
  const [[x, y, z, balance, deposited, withdrawn], m] = [zeros(6), new Mutex()];
  await write(x, 1, y, 2, z, 4);
  await balance.store(await x.load());
  const checker = () =>
    m.with(async () => {
      if (!(await deposited.load()) || !(await withdrawn.load())) return;
      assert.equal(await balance.load(), (await x.load()) + (ok ? 1 : -1) * (await y.load()) - (await z.load()));
    });
  const depositor = () => m.with(async () => write(balance, (await balance.load()) + (await y.load()), deposited, 1));
  const withdrawer = () => m.with(async () => write(balance, (await balance.load()) - (await z.load()), withdrawn, 1));
  await threads([checker, depositor, withdrawer], true);
}

async function bluetoothDriver() {
  const [[pending, flag, event, stopped], m] = [zeros(4), new Mutex()];
  await write(pending, 1, flag, 0, event, 0, stopped, 0);
  async function decrement() {
    const left = await m.with(async () => (await add(pending, -1), pending.load()));
    if (left === 0) await event.store(1);
  }
  async function stopper() {
    await flag.store(1);
    await decrement();
    if (await event.load()) await stopped.store(1);
  }
  async function adder() {
    if (!(await flag.load())) {
      await m.with(() => add(pending, 1));
      assert.ok(!(await stopped.load()));
    }
    await decrement();
  }
  await threads([stopper, adder], true);
}

function carter01() {
  const [m, l] = [new Mutex(), new Mutex()];
  const worker = (count) => async () => {
    let held;
    await m.with(async () => {
      await add(count, 1);
      if ((await count.load()) === 1) held = await l.lock();
    });
    await m.with(async () => {
      await add(count, -1);
      if ((await count.load()) === 0) held.unlock();
    });
  };
  return threads([...zeros(2).map(worker), () => {}, () => {}]);
}

async function circularBuffer(ok) {
  const [[size, next, first, send, receive, value], buffer, m] = [zeros(6), zeros(10), new Mutex()];
  await write(size, 10, next, 0, first, 0, send, 1, receive, 0);
  async function produce(index) {
    if (!(await send.load())) return;
    await read(next, size, size);
    await buffer[await next.load()].store(index);
    await next.store(((await next.load()) + 1) % (await size.load()));
    await read(next, size);
    if (ok) await value.store(index);
    await write(send, 0, receive, 1);
  }
  async function consume(index) {
    if (!(await receive.load())) return;
    await read(first, next, first, size);
    await add(first, 1);
    assert.equal(await buffer[(await first.load()) - 1].load(), ok ? await value.load() : index);
    await write(receive, 0, send, 1);
  }
  await threads([
    async () => {
      for (let index = 0; index < 7; index++) await m.with(() => produce(index));
    },
    async () => {
      for (let index = 0; index < 7; index++) await m.with(() => consume(index));
    },
  ]);
}

function deadlock01() {
  const [a, b, n] = [new Mutex(), new Mutex(), new Atomic(1)];
  return threads([() => a.with(() => b.with(() => add(n, 1))), () => b.with(() => a.with(() => add(n, -1)))]);
}

function lazy01(ok) {
  const [d, m] = [new Atomic(0), new Mutex()];
  const check = () => m.with(async () => assert.ok((await d.load()) < 3 || ok));
  const [addTwo, addOne] = [() => m.with(() => add(d, 2)), () => m.with(() => add(d, 1))];
  return threads(ok ? [check, addOne, addTwo] : [check, addTwo, addOne], true);
}

async function queue(ok) {
  const slots = ok ? 40 : 20;
  const [[mayPut, mayGet, head, tail, amount], elements, saved, m] = [
    zeros(5),
    zeros(slots),
    zeros(slots),
    new Mutex(),
  ];
  await write(mayPut, 1, mayGet, 0, head, 0, tail, 0, amount, 0);
  await read(head, tail);
  async function put(value) {
    await elements[await tail.load()].store(value);
    await add(amount, 1);
    await read(tail);
    await add(tail, 1);
  }
  async function getAndCheck(index) {
    const value = await elements[await head.load()].load();
    await add(amount, -1);
    await read(head);
    await add(head, 1);
    assert.equal(value, await saved[index].load());
  }
  const putting = (body) => m.with(async () => (await mayPut.load()) && (await body(), write(mayPut, 0, mayGet, 1)));
  const getting = (body) => m.with(async () => (await mayGet.load()) && (await body(), write(mayGet, 0, mayPut, 1)));
  async function producer() {
    await m.with(async () => (await put(0), await saved[0].store(0), read(head, tail)));
    for (let index = 0, value = 0; index < 19; index++)
      await putting(async () => (await put(++value), saved[index + 1].store(value)));
  }
  async function consumer() {
    for (let index = 0; index < 20; index++) await getting(() => getAndCheck(index));
  }
  async function putAll() {
    for (let index = 0; index < slots; index++) await put(index + 1).then(() => saved[index].store(index + 1));
  }
  async function getAll() {
    for (let index = 0; index < slots; index++)
      if ((await head.load()) !== (await tail.load())) await getAndCheck(index);
  }
  await threads(ok ? [() => putting(putAll), () => getting(getAll)] : [producer, consumer]);
}

function stack(ok) {
  const [[top, flag], items, m] = [zeros(2), zeros(10), new Mutex()];
  async function push(index) {
    assert.notEqual(await top.load(), 10);
    await items[await top.load()].store(index);
    await add(top, 1);
    if (!ok) await flag.store(1);
  }
  async function pop() {
    if (!(await (ok ? top : flag).load())) return;
    assert.notEqual(await top.load(), 0);
    await add(top, -1);
    await items[await top.load()].load();
  }
  return threads([
    async () => {
      for (let index = 0; index < 10; index++) await m.with(() => push(index));
    },
    async () => {
      for (let index = 0; index < 10; index++) await m.with(pop);
    },
  ]);
}

function tokenRing() {
  const [[x1, x2, x3], [f1, f2, f3], m] = [cells(1, 2, 1), zeros(3), new Mutex()];
  async function check() {
    if (!(await f1.load()) || !(await f2.load()) || !(await f3.load())) return;
    assert.equal(await x1.load(), await x2.load());
    assert.equal(await x2.load(), await x3.load());
  }
  const passers = [
    () => m.with(async () => write(x1, ((await x3.load()) + 1) % 4, f1, 1)),
    () => m.with(async () => write(x2, await x1.load(), f2, 1)),
    () => m.with(async () => write(x3, await x2.load(), f3, 1)),
  ];
  return threads([...passers, () => m.with(check)], true);
}

const reorder = (setters, checkers) => () => {
  const [a, b] = zeros(2);
  async function checker() {
    if ((await a.load()) === 0 && (await b.load()) === 0) return;
    assert.ok((await a.load()) === 1 && (await b.load()) === -1);
  }
  return threads([...times(setters, () => write(a, 1, b, -1)), ...times(checkers, checker)]);
};

/** In twostage and wronglock, each lock and unlock first reads a pointer to the mutex. */
async function through(pointer, body) {
  const guard = await (await pointer.load()).lock();
  const result = await body();
  await pointer.load();
  guard.unlock();
  return result;
}

const twostage = (writers, readers) => async () => {
  const [m1, m2, d1, d2] = zeros(4);
  await write(m1, new Mutex(), m2, new Mutex());
  async function writer() {
    await through(m1, () => d1.store(1));
    await through(m2, async () => d2.store((await d1.load()) + 1));
  }
  async function reader() {
    const first = await through(m1, async () => (await d1.load()) && d1.load());
    if (first !== 0) assert.equal(await through(m2, () => d2.load()), first + 1);
  }
  await threads([...times(writers, writer), ...times(readers, reader)]);
};

const wronglock = (others) => async () => {
  const [m1, m2, v] = zeros(3);
  await write(m1, new Mutex(), m2, new Mutex());
  async function addAndCheck() {
    const before = await v.load();
    await add(v, 1);
    assert.equal(await v.load(), before + 1);
  }
  await threads([() => through(m1, addAndCheck), ...times(others, () => through(m2, () => add(v, 1)))]);
};

function stringbuffer() {
  const [[pointer, count, capacity, data], m] = [cells(1, 3, 19, 1), new Mutex()];
  async function mutator() {
    await read(pointer);
    await m.with(async () => (await read(count, data, data, count), add(count, -3)));
    await read(pointer);
    await m.with(async () => (await read(count, capacity, data), add(count, 3)));
  }
  async function copier() {
    await read(pointer);
    await new Mutex().with(async () => {
      const length = await m.with(() => count.load());
      await m.with(async () => (assert.ok(length <= (await count.load())), read(data)));
    });
  }
  return threads([mutator, copier]);
}

async function workStealQueue() {
  const [[head, tail], mask, array, items, m] = [zeros(2), new Atomic(1), new Atomic(zeros(2)), zeros(4), new Mutex()];
  // The original reads with a compare-and-swap, which conflicts as a write does.
  const get = (cell) => cell.fetchAdd(0);
  const slot = async (index) => (await array.load())[index & (await mask.load())];
  const take = async (index) => (await slot(index)).load();
  const use = (item) => item && add(item, 1);
  async function steal() {
    const h = await get(head);
    await head.swap(h + 1);
    if (h < (await get(tail))) return take(h);
    await head.swap(h);
  }
  async function attempt() {
    const t = (await get(tail)) - 1;
    await tail.swap(t);
    if ((await get(head)) <= t) return [await take(t), t];
    await tail.swap(t + 1);
    return [undefined, t];
  }
  async function popSlowly() {
    const [item, t] = await attempt();
    if ((await get(head)) <= t) return item;
    await write(head, 0, tail, 0);
  }
  async function grow(h, count) {
    await read(mask);
    const larger = zeros(2 * ((await mask.load()) + 1));
    for (let index = 0; index < count; index++) await larger[index].store(await take(h + index));
    await read(array);
    await write(array, larger, mask, larger.length - 1, head, 0, tail, count);
  }
  async function append(t, item) {
    await (await slot(t)).store(item);
    await tail.swap(t + 1);
  }
  async function pushSlowly(item) {
    let h = await get(head);
    const count = (await get(tail)) - h;
    h &= await mask.load();
    await write(head, h, tail, h + count);
    if (count >= (await mask.load())) await grow(h, count);
    assert.ok(count < (await mask.load()));
    await append(await get(tail), item);
  }
  async function owner() {
    const left = [...items];
    for (const step of ['push', 'push', 'pop', 'push', 'push', 'pop', 'pop', 'pop']) {
      if (step === 'pop') await use((await attempt())[0] || (await m.with(popSlowly)));
      else {
        const [t, item] = [await get(tail), left.shift()];
        await (t < (await get(head)) + (await mask.load()) + 1 ? append(t, item) : m.with(() => pushSlowly(item)));
      }
    }
  }
  async function thief() {
    for (let round = 0; round < 2; round++) await use(await m.with(steal));
  }
  await threads([thief, owner], true);
  for (const item of items) assert.equal(await item.load(), 1);
}

function safestack() {
  const [head, count, nodes] = cells(
    0,
    3,
    [1, 2, -1].map((next) => ({ next: new Atomic(next), value: new Atomic(0) })),
  );
  const node = async (index) => (await nodes.load())[index];
  async function pop() {
    while ((await count.load()) > 1) {
      const h = await head.load();
      const next = await (await node(h)).next.swap(-1);
      if (next < 0) await yieldNow();
      else if ((await head.compareExchange(h, next)) !== h) await (await node(h)).next.swap(next);
      else return (await count.fetchAdd(-1), h);
    }
    return -1;
  }
  async function push(index) {
    for (let h = await head.load(), expected; h !== expected; h = await head.compareExchange((expected = h), index)) {
      await (await node(index)).next.store(h);
    }
    await count.fetchAdd(1);
  }
  const worker = (id) => async () => {
    for (let round = 0; round < 2; round++) {
      let index;
      while ((index = await pop()) < 0) await yieldNow();
      await (await node(index)).value.store(id);
      assert.equal(await (await node(index)).value.load(), id);
      await push(index);
    }
  };
  return threads([0, 1, 2].map(worker));
}

/**
 * Each program, with the published mean runs to its bug for Random, PCT-3, POS and SURW ("Selectively Uniform
 * Concurrency Testing", ASPLOS 2025, with its raw data) and for RFF ("Greybox Fuzzing for Concurrency Testing",
 * ASPLOS 2024). Null: never found, or no figure.
 */
export const PROGRAMS = {
  account: [account, 18, 4, 4, 6, 1],
  bluetooth_driver: [bluetoothDriver, 215, 112, 36, 70, 45],
  carter01: [carter01, 1, 5, 2, null, 2],
  circular_buffer: [circularBuffer, 4, 9, 2, 3, 2],
  deadlock01: [deadlock01, 3, 13, 4, 2, 5],
  lazy01: [lazy01, 21, 5, 5, 2, 6],
  queue: [queue, 1, 3, 1, 2, 1],
  stack: [stack, 176, 3, 2, 5, 2],
  token_ring: [tokenRing, 13, 8, 9, 8, 5],
  reorder_3: [reorder(2, 1), null, 185, 86, 7, 7],
  reorder_4: [reorder(3, 1), null, 554, 533, 7, 6],
  reorder_5: [reorder(4, 1), null, 647, 2169, 10, 6],
  reorder_10: [reorder(9, 1), null, 3225, null, 17, 6],
  reorder_20: [reorder(10, 10), null, 3005, null, 6, 6],
  reorder_50: [reorder(40, 10), null, 3304, null, 13, 6],
  reorder_100: [reorder(99, 1), null, null, null, 194, 6],
  twostage: [twostage(1, 1), 464, 13, 15, 8, 8],
  twostage_20: [twostage(10, 10), null, 159, 156, 6, 22],
  twostage_50: [twostage(40, 10), null, 1676, 1637, 20, 35],
  twostage_100: [twostage(99, 1), null, 7466, 6674, 454, 56],
  wronglock: [wronglock(7), 36, 51, 10, 7, 1],
  wronglock_3: [wronglock(3), 36, 58, 11, 9, 1],
  stringbuffer: [stringbuffer, 2243, 281, 23, 8, 15],
  WorkStealQueue: [workStealQueue, null, 48, 12, 6, 10],
  safestack: [safestack, null, null, null, 368_921, null],
};

export const TWINS = { account, circular_buffer: circularBuffer, lazy01, queue, stack };
