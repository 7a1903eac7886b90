import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { reportsOf } from '../../../../testing/command.ts';
import { outcomesOf } from '../../../../testing/outcomes.ts';
import { IMPORTS } from '../../../../testing/programs.ts';
import { choose, explore, io } from '../../../library/index.ts';
import { Atomic, spawn, yieldNow } from '../../../sync/index.ts';

const dfs = { strategy: 'dfs' };

async function chain(length, call = io) {
  for (let index = 0; index < length; index++) await call();
}

test('it visits each schedule once, and says so', async () => {
  const program = () => Promise.all([chain(3), chain(3), choose(2)]);
  expect(await explore(program, dfs)).toMatchObject({ runs: 40, exhausted: true, coverage: { schedules: 40 } });
  expect(await explore(program, { ...dfs, runs: 40 })).toMatchObject({ exhausted: true });
  expect(await explore(program, { ...dfs, runs: 39 })).toMatchObject({ exhausted: false });
});

test('it goes on from range to range', async () => {
  const source = `${IMPORTS}test('many', () => Promise.all([0, 1, 2].map(async () => { await io(); await io(); await io(); })));`;
  const { many } = await reportsOf(source, ['--strategy', 'dfs', '--jobs', '2']);
  expect(many).toMatchObject({ runs: 1680, exhausted: true, coverage: { schedules: 1680 } });
});

test('a timer can beat a call, and a later timer a chain of calls that is long enough', async () => {
  const race = (calls, timerMs) => () => Promise.race([chain(calls).then(() => 'calls'), sleep(timerMs, 'timer')]);
  expect(await outcomesOf(race(1, 500), dfs)).toEqual(['calls', 'timer']);
  expect(await outcomesOf(race(2, 2500), dfs)).toEqual(['calls']);
  expect(await outcomesOf(race(3, 2500), dfs)).toEqual(['calls', 'timer']);
});

test('a timer that is set after a slow call can come behind another', async () => {
  const program = () => Promise.race([io().then(() => sleep(1500, 'short')), sleep(2000, 'long')]);
  expect(await outcomesOf(program, dfs)).toEqual(['long', 'short']);
});

test('a lost update needs one preemption', async () => {
  const program = async () => {
    const counter = new Atomic(0);
    const add = async () => counter.store((await counter.load()) + 1);
    for (const task of [spawn(add), spawn(add)]) await task.join();
    return counter.load();
  };
  expect(await outcomesOf(program, { ...dfs, maxPreemptions: 0 })).toEqual([2]);
  expect(await outcomesOf(program, { ...dfs, maxPreemptions: 1 })).toEqual([1, 2]);
});

test('a task that polls does not keep it from an end', async () => {
  const program = async () => {
    const flag = new Atomic(false);
    spawn(() => flag.store(true));
    while (!(await flag.load())) await yieldNow();
  };
  expect(await explore(program, dfs)).toMatchObject({ exhausted: true, failures: [] });
});

test('it refuses a test that does not repeat itself', async () => {
  let runs = 0;
  await expect(explore(() => Promise.all(runs++ === 0 ? [io(), io()] : [io()]), dfs)).rejects.toThrow(
    /not deterministic/,
  );
});

test('round-robin gives each task one step in turn', async () => {
  const program = async () => {
    let order = '';
    const cell = new Atomic(0);
    await Promise.all([...'abc'].map((name) => chain(2, () => cell.load().then(() => (order += name)))));
    return order;
  };
  expect(await outcomesOf(program, { strategy: 'round-robin', runs: 20 })).toEqual(['bcabca']);
});
