// Every search here is seeded, so none can fail by chance.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { findingsIn } from '../../../testing/outcomes.ts';
import { STRATEGIES } from '../../protocol/options.ts';
import { explore, io, replay } from '../../library/index.ts';
import { Atomic, channel, Mutex, spawn } from '../../sync/index.ts';

const RANDOMIZED = STRATEGIES.filter((name) => name !== 'dfs' && name !== 'round-robin');
const all = (...bodies) => Promise.all(bodies.map((body) => spawn(body).join()));

async function lateDeposit() {
  let balance = 0;
  const deposit = async () => {
    const before = await io('read', () => balance);
    await io('write', () => (balance = before + 1));
  };
  await Promise.all([deposit(), sleep(100).then(deposit)]);
  assert.equal(balance, 2);
}

test.each(RANDOMIZED)('%s finds a race of calls and timers, and its token replays', async (strategy) => {
  const [failure] = (await explore(lateDeposit, { strategy, runs: 200 })).failures;
  expect(failure.decisions.minimized).toBe(1);
  await expect(replay(lateDeposit, failure.token)).rejects.toThrow('1 !== 2');
});

test.each(RANDOMIZED)('%s ends a spin loop well before the step limit', async (strategy) => {
  const spin = (flag = new Atomic(0)) =>
    all(
      async () => {
        while (!(await flag.load()));
      },
      () => flag.store(1),
    );
  const { failures, steps, runs } = await explore(spin, { strategy, runs: 100 });
  expect(failures).toEqual([]);
  expect(steps / runs).toBeLessThan(2000);
});

test('guided does not grow more patient with a task that spins', async () => {
  async function spin(flag = new Atomic(0)) {
    await all(
      async () => {
        while (!(await flag.load()));
      },
      () => flag.store(1),
    );
  }
  const { steps, runs } = await explore(spin, { strategy: 'guided', runs: 256 });
  expect(steps / runs).toBeLessThan(1100);
});

async function countsOfOrders(strategy, withNoise) {
  const counts = new Map();
  await explore(
    async () => {
      let order = '';
      const [shared, own] = [new Atomic(0), new Atomic(0)];
      const task = (name, steps) => async () => {
        for (let step = 0; step < steps; step++) {
          if (withNoise && name === 'a') for (let noise = 0; noise < 5; noise++) await own.store(noise);
          await shared.store(step);
          order += name;
        }
      };
      await all(task('a', 4), task('b', 2));
      counts.set(order, (counts.get(order) ?? 0) + 1);
    },
    { strategy, runs: 6000 },
  );
  return [...counts.values()];
}

test('surw makes the 15 orders of accesses to a resource about equally likely, whatever else tasks do', async () => {
  const counts = await countsOfOrders('surw', true);
  expect([counts.length, counts.every((count) => count > 330 && count < 470)]).toEqual([15, true]);
  expect(Math.max(...(await countsOfOrders('random', true)))).toBeGreaterThan(3000);
});

test('urw makes a short task as likely to come at any place in a long one', async () => {
  const counts = Array(21).fill(0);
  await explore(
    async () => {
      let done = 0;
      const long = async () => {
        for (; done < 20; done++) await io('long');
      };
      await Promise.all([long(), io('short').then(() => counts[done]++)]);
    },
    { strategy: 'urw', runs: 6300, maxLatencyMs: 0 },
  );
  expect(counts.filter((count) => count < 230 || count > 400)).toEqual([]);
});

test('guided and the portfolio soon order a hundred equal tasks against one other', async () => {
  function halfDone() {
    const [a, b] = [new Atomic(0), new Atomic(0)];
    const setter = async () => void (await a.store(1), await b.store(1));
    return all(...Array(100).fill(setter), async () => assert.ok((await a.load()) <= (await b.load())));
  }
  for (const strategy of ['guided', 'portfolio']) {
    for (let seed = 0; seed < 512; seed += 256)
      expect(await findingsIn(halfDone, { strategy, seed, runs: 50 })).toMatchObject([{ kind: 'error' }]);
  }
  expect((await explore(halfDone, { strategy: 'pct', runs: 50 })).failures).toEqual([]);
});

test('a seed gives the same run wherever its range starts', async () => {
  const hitsIn = async (seed, runs) => (await explore(lateDeposit, { seed, runs, keepGoing: true })).failures[0].hits;
  expect((await hitsIn(0, 100)) + (await hitsIn(100, 500))).toBe(await hitsIn(0, 600));
});

test('reduction runs one schedule for each order of conflicting operations', async () => {
  const three = (cell) => async () => {
    for (let step = 0; step < 3; step++) await cell.fetchAdd(1);
  };
  const runsOf = async (program, options) => (await explore(program, { strategy: 'dfs', ...options })).runs;
  const apart = () => void [0, 1, 2].map(() => spawn(three(new Atomic(0))));
  const together = (cell = new Atomic(0)) => void [0, 1].map(() => spawn(three(cell)));
  expect([await runsOf(apart), await runsOf(apart, { reduce: true })]).toEqual([34_650, 1]);
  expect([await runsOf(together), await runsOf(together, { reduce: true })]).toEqual([70, 20]);
  await expect(explore(apart, { reduce: true, maxPreemptions: 2 })).rejects.toThrow('needs the strategy dfs');
});

test('reduction keeps the failures that come of deadlocks, calls and signals', async () => {
  const crossed = (a = new Mutex(), b = new Mutex()) =>
    all(
      () => a.with(() => b.with(() => {})),
      () => b.with(() => a.with(() => {})),
    );
  async function aborted() {
    const [[sender, receiver], controller] = [channel(), new AbortController()];
    await sender.send(1);
    await all(
      () => receiver.recv({ signal: controller.signal }),
      () => controller.abort(),
    );
  }
  const kinds = [];
  for (const program of [crossed, lateDeposit, aborted])
    kinds.push((await explore(program, { reduce: true })).failures[0]?.kind);
  expect(kinds).toEqual(['deadlock', 'error', 'error']);
});
