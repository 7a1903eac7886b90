// Ordinary web tests on one core: under Heddle, and repeated in one warm process on real sockets.
// Arguments: the applications, if not all.
import assert from 'node:assert/strict';
import { CLI, geometricMean, installed, median, onOneCore, printTable, whole } from './measure.mjs';

const SECONDS = 15;
const ROUNDS = 3;
const cwd = installed('bench/web');
const node = (...args) => onOneCore(process.execPath, args, { cwd });

function underHeddle(file, ...flags) {
  const [report] = JSON.parse(node(CLI, 'run', file, '--jobs', '1', '--time', `${SECONDS}s`, '--json', ...flags)).tests;
  assert.deepEqual([report.failures, report.refused], [[], undefined]);
  return report.runs / report.seconds;
}

const ratios = [];
const rows = (process.argv.length > 2 ? process.argv.slice(2) : ['express', 'fastify', 'hono', 'nest']).map((name) => {
  const file = `${name}.test.mjs`;
  const rounds = Array.from({ length: ROUNDS }, () => [underHeddle(file), Number(node('loop.mjs', file, SECONDS))]);
  const [heddle, loop] = [0, 1].map((place) => median(rounds.map((round) => round[place])));
  ratios.push(heddle / loop);
  return [name, whole(heddle), whole(loop), (heddle / loop).toFixed(2), whole(underHeddle(file, '--reload'))];
});
rows.push(['Geometric mean', '', '', geometricMean(ratios).toFixed(2), '']);
printTable(['Application', 'Heddle', 'Warm loop', 'Ratio', 'With `--reload`'], rows);
