import { HeddleError } from '../protocol/error.ts';
import type { TestEntry } from '../protocol/index.ts';
import { MAX_TESTS } from '../protocol/limits.ts';

/** Has each worker take the next item when it is free. The results are in the order of the items. */
export async function share<Worker, Item, Result>(
  workers: Worker[],
  items: Item[],
  work: (worker: Worker, item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  await Promise.all(
    workers.map(async (worker) => {
      for (let place; (place = next++) < items.length;) results[place] = await work(worker, items[place]!);
    }),
  );
  return results;
}

export async function listTests(
  listers: { listFile(file: string): Promise<TestEntry[]> }[],
  files: { path: string }[],
): Promise<TestEntry[]> {
  const tests = (await share(listers, files, (lister, { path }) => lister.listFile(path))).flat();
  if (tests.length <= MAX_TESTS) return tests;
  throw new HeddleError(`There are ${tests.length} tests; the limit is ${MAX_TESTS}. Run fewer files at a time.`);
}
