// One workload, 4 tasks of 5 calls each, under Heddle and under fast-check's scheduler, in one thread.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { explore, io } from 'heddle';
import { printTable, rate, sideBySide, whole } from './measure.mjs';

async function workload(call) {
  let done = 0;
  const task = async () => {
    for (let index = 0; index < 5; index++) {
      await call();
      done++;
    }
  };
  await Promise.all([task(), task(), task(), task()]);
  assert.equal(done, 20);
}

const property = fc.asyncProperty(fc.scheduler(), (scheduler) =>
  scheduler.waitFor(workload(() => scheduler.schedule(Promise.resolve()))),
);

const rates = await sideBySide({
  'fast-check': () => rate(10_000, (numRuns) => fc.assert(property, { numRuns, seed: 1 })),
  Heddle: () => rate(50_000, async (runs) => assert.equal((await explore(() => workload(io), { runs })).runs, runs)),
  'bare await, no scheduler': () =>
    rate(200_000, async (runs) => {
      for (let run = 0; run < runs; run++) await workload(() => Promise.resolve());
    }),
});
printTable(
  ['4 tasks of 5 calls', 'Runs a second', 'Times fast-check'],
  Object.entries(rates).map(([name, value]) => [name, whole(value), (value / rates['fast-check']).toFixed(1)]),
);
