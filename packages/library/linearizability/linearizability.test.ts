import fc from 'fast-check';
import { expect, test } from 'vitest';
import { heddleJson, ROOT } from '../../../testing/command.ts';
import { io, linearizable } from '../index.ts';
import { hasSequentialOrder } from './history.ts';

const createQueue = (items = []) => ({ push: (item) => items.push(item), shift: () => items.shift() });

const permutations = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item, place) => permutations(items.toSpliced(place, 1)).map((rest) => [item, ...rest]));

function byBruteForce(history) {
  const keepsTime = (order) =>
    order.every((entry, place) => order.slice(place + 1).every((later) => later.end > entry.start));
  const fits = (order, queue = createQueue()) =>
    order.every(({ name, args, outcome }) => queue[name](...args) === outcome.value);
  return permutations(history).some((order) => keepsTime(order) && fits(order));
}

test('the checker agrees with brute force on random histories', async () => {
  const call = fc.record({
    pushes: fc.boolean(),
    item: fc.nat(1),
    value: fc.constantFrom(1, 1, 2, 0, undefined),
    moments: fc.tuple(fc.nat(20), fc.nat(20)),
  });
  const verdicts = [0, 0];
  const agrees = async (calls) => {
    const history = calls.map(({ pushes, item, value, moments }, place) => ({
      ...(pushes
        ? { name: 'push', args: [item], outcome: { value: value || 1 } }
        : { name: 'shift', args: [], outcome: { value } }),
      start: Math.min(...moments) * 100 + place,
      end: Math.max(...moments) * 100 + 50 + place,
    }));
    const verdict = await hasSequentialOrder(history, createQueue);
    verdicts[Number(verdict)] += Number(history.length >= 3);
    return verdict === byBruteForce(history);
  };
  await fc.assert(fc.asyncProperty(fc.array(call, { maxLength: 5 }), agrees), { seed: 1, numRuns: 4000 });
  expect(Math.min(...verdicts)).toBeGreaterThan(100);
});

test.each([0, 256, 512, 768])(
  'from seed %i the stale cache is found in at most 4 calls, and the locked one passes',
  async (seed) => {
    const { tests } = await heddleJson(['run', 'examples/cache.test.ts', '--runs', '3000', '--seed', `${seed}`], {
      cwd: ROOT,
    });
    expect(tests.map(({ failures, runs }) => failures[0]?.errorName ?? runs)).toEqual(['LinearizabilityError', 3000]);
    expect(tests[0].failures[0].message.match(/[gs]et\(/g).length).toBeLessThanOrEqual(4);
  },
);

function createCounter(count = 0) {
  return {
    add: async () => {
      const before = count;
      await io();
      return (count = before + 1);
    },
  };
}

test('outside a search it starts one, and with no model takes the object one call at a time', async () => {
  const columns = /task A +task B\n +add\(\)\n +│ +add\(\)|task A +task B\n +add\(\)\n +add\(\) +│/;
  await expect(linearizable({ create: () => createCounter(), operations: { add: [] } })).rejects.toThrow(columns);
  await linearizable({ create: () => createCounter(), operations: { add: [] }, tasks: 1 }, { runs: 200 });
});

test.each([
  [{ tasks: 5 }, 'at most 9 calls in all, not 5 × 2'],
  [{ operations: { add: [1] } }, 'lists of arguments'],
  [{ operations: { take: [] } }, 'no method take on the object'],
  [{ model: () => ({}) }, 'no method add on the model'],
])('%j is refused', (wrong, message) =>
  expect(linearizable({ create: () => createCounter(), operations: { add: [] }, ...wrong })).rejects.toThrow(message),
);
