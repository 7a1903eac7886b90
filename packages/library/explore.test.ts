import assert from 'node:assert';
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { check, choose, explore, io, replay, sometimes } from './index.ts';

async function lostUpdate() {
  let balance = 0;
  const deposit = async () => {
    const before = await io('read', () => balance);
    await io('write', () => (balance = before + 1));
  };
  await Promise.all([deposit(), sleep(100).then(deposit)]);
  assert.equal(balance, 2);
}

test('check rejects with a token, under which replay rejects as that run did', async () => {
  const error = await check(lostUpdate).catch((thrown) => thrown);
  expect(error.message).toContain(error.token);
  await expect(replay(lostUpdate, error.token)).rejects.toMatchObject({ code: 'ERR_ASSERTION', actual: 1 });
});

test('a replay on other code says that it diverged', async () => {
  const { token } = (await explore(lostUpdate)).failures[0];
  await expect(replay(() => io('something else'), token)).rejects.toThrow(/diverged/);
});

test.each([
  ['error', () => void setTimeout(() => assert.fail('late'), 5000)],
  ['unhandled-rejection', () => void io().then(() => assert.fail('nobody listens'))],
  ['deadlock', () => new Promise(() => setTimeout(() => {}, 10).unref())],
  ['livelock', () => new Promise(() => setInterval(() => {}, 10))],
  ['crash', () => io().then(() => process.exit(3))],
])('a run can end in %s', async (kind, program) => {
  expect((await explore(program, { maxSteps: 100 })).failures).toMatchObject([{ kind, firstRun: 1 }]);
});

test('an interval left running is no failure, and does not reach the next run', async () => {
  let latest = 0;
  const program = () => {
    const own = ++latest;
    setInterval(() => assert.equal(own, latest), 1000 + Math.random());
  };
  expect(await explore(program, { runs: 20 })).toMatchObject({ runs: 20, failures: [] });
});

test('two assertions are two failures, and each counts its hits', async () => {
  const program = () => {
    const value = choose(3);
    assert.notEqual(value, 1);
    assert.notEqual(value, 2);
  };
  const { failures } = await explore(program, { runs: 900, keepGoing: true });
  // Each has 300 hits on average; the chance of being 100 off is below one in a billion.
  expect(failures.map(({ hits }) => Math.abs(hits - 300) < 100)).toEqual([true, true]);
});

test('distinct schedules and sometimes labels are counted', async () => {
  const program = async () => {
    await Promise.all([io('a'), io('b'), io('c')]);
    sometimes(true, 'always');
    sometimes(false, 'never');
  };
  expect((await explore(program, { runs: 500 })).coverage).toMatchObject({
    schedules: 6,
    sometimes: [
      { label: 'always', hits: 500 },
      { label: 'never', hits: 0 },
    ],
  });
});

test('every clock is virtual, and agrees with the others', async () => {
  const program = async () => {
    const read = () => [Date.now(), +new Date(), performance.now(), Number(process.hrtime.bigint() / 1_000_000n)];
    const before = read();
    const signal = AbortSignal.timeout(3_600_000);
    await assert.rejects(sleep(7_200_000, 0, { signal }), { name: 'AbortError' });
    assert.deepEqual(
      read().map((value, index) => value - before[index]),
      Array(4).fill(3_600_000),
    );
  };
  expect((await explore(program, { runs: 50, maxStallMs: 0 })).failures).toEqual([]);
});

test('Node is left as it was', async () => {
  const globals = () => [setTimeout, Date, Date.now, Math.random, process.on, console.log, process.env];
  const before = globals();
  await explore(lostUpdate);
  expect(globals().map((value, index) => value === before[index])).not.toContain(false);
});

test('what Heddle does not control is refused, even if the test catches the error', async () => {
  const program = async () => {
    try {
      spawnSync(process.execPath);
    } catch {
      return;
    }
  };
  await expect(explore(program)).rejects.toThrow(
    /explore\.test\.ts:\d+: child_process\.spawnSync\(\) starts a child process/,
  );
});

test('a wrong option names the right ones', async () => {
  await expect(explore(lostUpdate, { runs: -1 })).rejects.toThrow(/runs must be a whole number from 1/);
  await expect(explore(lostUpdate, { run: 1 })).rejects.toThrow(/no option "run"/);
});
