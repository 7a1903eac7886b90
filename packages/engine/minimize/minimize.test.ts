import assert from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { explore, io } from '../../library/index.ts';

async function chain(label, length) {
  for (let index = 0; index < length; index++) await io(label);
}

test.each([0, 1000, 2000, 3000])(
  'one reordering among 200 unrelated calls is one departure (seed %i)',
  async (seed) => {
    const program = async () => {
      let written = false;
      const noise = Array.from({ length: 40 }, () => chain('noise', 5));
      await Promise.all([...noise, io('write').then(() => (written = true)), io('read').then(() => assert(written))]);
    };
    const [failure] = (await explore(program, { seed })).failures;
    expect(failure.decisions.minimized).toBe(1);
    expect(failure.conflict.summary).toMatch(/^"read" at .* completed in .* before "write" at .* could complete in /);
    expect(failure.conflict.trigger).toMatch(/^Fails when "read" at .* completes before "write" at .* completes\.$/);
    expect(failure.twin.length).toBe(202);
  },
);

test('a latency shrinks to the least that fails', async () => {
  const program = async () => assert.equal(await Promise.race([io('query', () => 'rows'), sleep(200, 'late')]), 'rows');
  const [failure] = (await explore(program)).failures;
  expect(failure.explanation).toMatch(/"query" .* takes 20[01] ms or more, so that "setTimeout 200 ms" .* fires first/);
});

test('shrinking a schedule leaves Math.random alone', async () => {
  const program = async () => {
    const winner = await Promise.race([io('a').then(() => 'a'), io('b').then(() => 'b')]);
    assert(winner === 'a' || Math.random() > 0.05);
  };
  expect((await explore(program)).failures[0].decisions.minimized).toBe(1);
});
