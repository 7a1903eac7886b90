import { workerData } from 'node:worker_threads';

const { counter, inOneStep } = workerData;
if (inOneStep) Atomics.add(counter, 0, 1);
else {
  const before = Atomics.load(counter, 0);
  Atomics.store(counter, 0, before + 1);
}
