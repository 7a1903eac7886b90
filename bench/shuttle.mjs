// The same workloads under Shuttle and under Heddle, taking turns on one core. It needs cargo.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { explore } from 'heddle';
import { geometricMean, onOneCore, pinToOneCore, printTable, sideBySide, whole } from './measure.mjs';
import * as workloads from './workloads.mjs';

const TARGET = 'node_modules/.cache/heddle-bench/target';
const ROUND_MS = 500;
const CASES = [
  ['counter', 5, 2000],
  ['counter', 100, 100],
  ['lock', 5, 2000],
  ['lock', 100, 100],
  ['create', 5, 0],
  ['create', 100, 0],
  ['buffer', 6, 9],
];

execFileSync('cargo', ['build', '--quiet', '--release', '--manifest-path', 'bench/shuttle/Cargo.toml', '--target-dir', TARGET], { stdio: 'inherit' });
pinToOneCore();

async function floorOf(tasks, each) {
  let runs = 0;
  for (const endMs = performance.now() + 100; performance.now() < endMs; runs++) await workloads.bare(tasks, each);
  return runs * 10;
}

const rows = [];
const ratios = [];
for (const [name, tasks, each] of CASES) {
  for (const strategy of ['random', 'pct']) {
    const { shuttle, heddle, floor } = await sideBySide({
      shuttle: () => Number(onOneCore(`${TARGET}/release/shuttle-peer`, [name, tasks, each, strategy, ROUND_MS].map(String))),
      async heddle() {
        const report = await explore(() => workloads[name](tasks, each), { strategy, depth: 2, seconds: ROUND_MS / 1000 });
        assert.deepEqual(report.failures, []);
        return report.runs / report.seconds;
      },
      floor: () => floorOf(tasks, each),
    }, 3);
    ratios.push(heddle / shuttle);
    rows.push([`${name}, ${tasks}${each ? ` × ${each}` : ''}`, strategy, whole(shuttle), whole(heddle), (heddle / shuttle).toFixed(2), whole(floor)]);
  }
}
rows.push(['Geometric mean', '', '', '', geometricMean(ratios).toFixed(2), '']);
printTable(['Tasks × operations', 'Strategy', 'Shuttle', 'Heddle', 'Ratio', 'Bare await'], rows);
