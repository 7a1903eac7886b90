import { expect, test } from 'vitest';
import { folderWith, heddle, reportsOf } from '../../testing/command.ts';
import { IMPORTS } from '../../testing/programs.ts';
import { explore, io } from '../library/index.ts';

/** Notes each order in which its calls complete. */
const program =
  (tasks, calls, orders = []) =>
  async () => {
    let order = '';
    const task = async (_, name) => {
      for (let call = 0; call < calls; call++) await io().then(() => (order += name));
    };
    await Promise.all(Array.from({ length: tasks }, task));
    orders.push(order);
  };

test('the count of schedules and the curve are exact while small, and within a few percent beyond', async () => {
  for (const [calls, runs, tolerance] of [
    [2, 3000, 0],
    [4, 60_000, 0.05],
  ]) {
    const orders = [];
    const { coverage } = await explore(program(3, calls, orders), { runs, strategy: 'random' });
    expect(coverage.curve.at(-1)).toMatchObject({ runs, schedules: coverage.schedules });
    for (const point of coverage.curve.slice(-4)) {
      expect(Math.abs(point.schedules / new Set(orders.slice(0, point.runs)).size - 1)).toBeLessThanOrEqual(tolerance);
    }
  }
});

test('the estimate foretells the next runs, and what dfs finds to be left', async () => {
  const { runs: total } = await explore(program(3, 3), { strategy: 'dfs' });
  expect(total).toBe(1680);
  const [orders, later] = [[], []];
  const { coverage } = await explore(program(3, 3, orders), { runs: 2048, strategy: 'random' });
  await explore(program(3, 3, later), { seed: 2048, runs: 10_000, strategy: 'random' });
  const seen = new Set(orders);
  expect(
    Math.abs(coverage.estimate.newSchedule - later.filter((order) => !seen.has(order)).length / later.length),
  ).toBeLessThan(0.03);
  expect(coverage.estimate.schedulesLeft / (total - seen.size)).toSatisfy((share) => share > 0.7 && share < 1.15);
});

const LINES = `${IMPORTS}test('lines', async () => {
  const a = io('a');
  const b = io('b');
  const late = new Promise((resolve) => setTimeout(resolve, 5000));
  await a.then(() => b).then(() => late);
});`;

test('orderings name their lines, and merge to the same with any number of jobs', async () => {
  const [one, two] = await Promise.all(['1', '2'].map((jobs) => reportsOf(LINES, ['--runs', '3000', '--jobs', jobs])));
  const { sites, pairs, ...counts } = one.lines.coverage.orderings;
  expect(
    pairs.map(({ first, second, bothWays }) => [sites[first].site.line, sites[second].site.line, bothWays]),
  ).toEqual([
    [3, 4, true],
    [3, 5, false],
    [4, 5, false],
  ]);
  expect([counts, sites[0].label]).toEqual([{ oneWay: 2, bothWays: 1 }, "const a = io('a');"]);
  expect(two.lines.coverage).toEqual(one.lines.coverage);
});

test('the summary has one line on coverage', async () => {
  const { stdout } = await heddle(['run', '.', '--runs', '500'], { cwd: folderWith({ 'a.test.mjs': LINES }) });
  expect(stdout).toContain('\n  Coverage: 2 schedules; 1 of 3 pairs of lines seen in both orders.\nNext: ');
});
