import { HeddleError } from '../protocol/error.ts';
import type { TestEntry } from '../protocol/index.ts';
import { MAX_TESTS } from '../protocol/limits.ts';
import { wholeFileOf } from '../protocol/selection.ts';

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

/** Once `stopped` resolves, each file that has not been listed stands for itself. */
export async function listTests(
  listers: { listFile(file: string): Promise<TestEntry[]> }[],
  files: { path: string }[],
  stopped = new Promise<unknown>(() => {}),
): Promise<TestEntry[]> {
  const listed = new Map<string, TestEntry[]>();
  await Promise.race([
    stopped,
    share(listers, files, async (lister, { path }) => listed.set(path, await lister.listFile(path))),
  ]);
  const tests = files.flatMap(({ path }) => listed.get(path) ?? wholeFileOf(path));
  if (tests.length <= MAX_TESTS) return tests;
  throw new HeddleError(`There are ${tests.length} tests; the limit is ${MAX_TESTS}. Run fewer files at a time.`);
}
