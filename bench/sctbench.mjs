// Runs to the first bug of each SCTBench program. Arguments: strategies, or "safestack" for a million runs of that.
import assert from 'node:assert/strict';
import { explore } from 'heddle';
import { geometricMean, meanOfTrials, printTable, seedOfTrial, TRIALS, whole } from './measure.mjs';
import { PROGRAMS, TWINS } from './sctbench-programs.mjs';

const RUNS = 10_000;
const ALL = ['portfolio', 'guided', 'surw', 'urw', 'pos', 'pct', 'random'];
const PUBLISHED = ['Random', 'PCT-3', 'POS', 'SURW', 'RFF'];

async function firstRun(program, options) {
  return (await explore(() => program(false), options)).failures[0]?.firstRun;
}

async function compare(strategies) {
  const rows = [];
  const means = [...strategies, ...PUBLISHED].map(() => []);
  for (const [name, [program, ...published]] of Object.entries(PROGRAMS)) {
    const cells = [];
    for (const strategy of strategies) {
      const firstRuns = [];
      for (let trial = 0; trial < TRIALS; trial++)
        firstRuns.push(await firstRun(program, { strategy, runs: RUNS, seed: seedOfTrial(trial) }));
      cells.push(meanOfTrials(firstRuns));
    }
    cells.push(...published.map((mean) => ({ mean, text: mean === null ? '-' : whole(mean) })));
    // The papers' own mean is over the programs for which SURW has a figure, safestack aside.
    if (published[3] !== null && name !== 'safestack')
      cells.forEach(({ mean }, column) => means[column].push(mean ?? NaN));
    rows.push([name, ...cells.map(({ text }) => text)]);
    console.error(rows.at(-1).join(' | '));
  }
  rows.push([
    `Geometric mean of ${means[0].length}`,
    ...means.map(geometricMean).map((mean) => (mean ? mean.toFixed(1) : '-')),
  ]);
  printTable(['Program', ...strategies.map((name) => `\`${name}\``), ...PUBLISHED], rows);
  for (const [name, program] of Object.entries(TWINS)) {
    for (const strategy of strategies)
      assert.deepEqual((await explore(() => program(true), { strategy, runs: RUNS })).failures, [], name);
  }
  console.log(`\nNo repaired twin failed in ${whole(RUNS)} runs of any strategy.`);
}

async function safestack(strategies) {
  const rows = [];
  for (const strategy of strategies) {
    const run = await firstRun(PROGRAMS.safestack[0], { strategy, runs: 1_000_000 });
    rows.push([`\`${strategy}\``, run ? `run ${whole(run)}` : 'not found']);
  }
  printTable(['Strategy', 'safestack in a million runs'], rows);
}

const strategies = process.argv.slice(2).filter((word) => word !== 'safestack');
await (process.argv.includes('safestack') ? safestack : compare)(strategies.length > 0 ? strategies : ALL);
