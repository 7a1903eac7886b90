import { beforeAll, expect, test } from 'vitest';
import { folderWith, heddleJson } from '../../testing/command.ts';
import { findingsOf, IMPORTS, LOST_UPDATE } from '../../testing/programs.ts';
import { serve } from '../../testing/servers.ts';

const many = (count, body) => `${IMPORTS}for (let n = 0; n < ${count}; n++) test('t' + n, ${body});`;
const cwd = folderWith({
  'plain.test.mjs': many(900, '() => assert.notEqual(n, 500)'),
  'calls.test.mjs': many(99, `() => Promise.all([io('a'), io('b')])`),
  'race.test.mjs': LOST_UPDATE,
});
let service;
beforeAll(async () => void (service = await serve()));

const explore = (...args) => heddleJson([...args, '.', '--start-time', '2030-01-01'], { cwd, env: service.env });
async function jobsDone() {
  const counts = (await (await fetch(`${service.url}/metrics`)).text()).matchAll(
    /^heddle_job_seconds_count.* (\d+)$/gm,
  );
  return [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
}

test('1,000 small tests take a few jobs, and give the reports of "heddle run"', async () => {
  const served = await explore('submit', '--project', 'runs', '--runs', '20');
  expect(await jobsDone()).toSatisfy((jobs) => jobs > 2 && jobs < 60);
  expect(served.tests.filter(({ failures }) => failures.length > 0)).toHaveLength(2);
  expect(findingsOf(served.tests)).toEqual(findingsOf((await explore('run', '--runs', '20')).tests));
});

test('a budget of time gives each a run, and the rest to those that have something to reorder', async () => {
  const { tests } = await explore('submit', '--project', 'time', '--time', '4s');
  const runsIn = (file) => tests.filter((report) => report.file === file).map(({ runs }) => runs);
  expect(new Set(runsIn('plain.test.mjs'))).toEqual(new Set([1]));
  expect(Math.min(...runsIn('calls.test.mjs'))).toBeGreaterThan(0);
  expect(Math.max(...runsIn('calls.test.mjs'))).toBeGreaterThan(20);
  expect(tests.filter(({ refused }) => refused)).toEqual([]);
});
