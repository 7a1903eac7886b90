import { expect, test } from 'vitest';
import { Budget, minimize } from './index.ts';

test('minimizing stops when its time is up, with the smallest schedule so far', async () => {
  const departures = Array.from({ length: 64 }, (_, event) => ({ type: 'choice', event, ordinal: 0, value: 1 }));
  let attempts = 0;
  const attempt = async (tried) => (
    attempts++,
    { signature: tried.some(({ event }) => event === 0) ? 'bug' : null, steps: [] }
  );
  const within = (limit) =>
    minimize(departures, { signature: 'bug', steps: [] }, attempt, new Budget(1e6, 1e6, () => attempts >= limit));
  expect([(await within(3)).length, attempts]).toEqual([16, 3]);
  expect(await within(Infinity)).toEqual([departures[0]]);
});
