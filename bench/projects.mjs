// Other people's suites, each checked out and installed in a folder that is named on the command line: how many of
// their tests Heddle explores, what it says about them, and with --bundle whether a bundle finds what the disk does.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { printTable } from './measure.mjs';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const { values, positionals: folders } = parseArgs({
  options: { runs: { type: 'string', default: '200' }, bundle: { type: 'boolean' } },
  allowPositionals: true,
});
const SEARCH = ['--runs', values.runs, '--start-time', new Date().toISOString().slice(0, 10)];

function heddle(cwd, ...args) {
  const options = { cwd, encoding: 'utf8', maxBuffer: 2 ** 30 };
  const { stdout, stderr } = spawnSync(process.execPath, [CLI, ...args, '--json'], options);
  if (stdout === '') throw new Error(`heddle ${args[0]} in ${cwd}: ${stderr}`);
  return JSON.parse(stdout);
}

const findingsOf = ({ refused, failures }) => `${refused !== undefined} ${failures.map(({ token }) => token)}`;
const having = (tests, cause) => tests.filter(({ failures }) => failures[0]?.cause === cause);
const reasonOf = (report) => report?.refused ?? report?.failures[0]?.explanation;

function differingInBundle(folder, tests) {
  const elsewhere = mkdtempSync(join(tmpdir(), 'heddle-bench-'));
  const bundle = join(elsewhere, 'tests.heddle');
  heddle(folder, 'bundle', '--out', bundle);
  const bundled = new Map(heddle(elsewhere, 'run', bundle, ...SEARCH).tests.map((each) => [each.test, each]));
  rmSync(elsewhere, { recursive: true });
  const differing = tests.filter(
    (each) => !bundled.has(each.test) || findingsOf(bundled.get(each.test)) !== findingsOf(each),
  );
  for (const each of differing) console.error(`${each.test}\n  From the bundle: ${reasonOf(bundled.get(each.test))}`);
  return differing;
}

const rows = folders.map((folder) => {
  const { tests } = heddle(folder, 'run', ...SEARCH);
  const groups = {
    Tests: tests,
    Refused: tests.filter(({ refused }) => refused !== undefined),
    'Nothing to reorder': tests.filter(({ exhausted }) => exhausted),
    Broken: having(tests, 'always'),
    Race: having(tests, 'race'),
    Slowness: having(tests, 'slowness'),
    'Only notes': tests.filter(({ failures, notes }) => failures.length === 0 && notes.length > 0),
    ...(values.bundle && { 'Bundle differs': differingInBundle(folder, tests) }),
  };
  for (const name of ['Refused', 'Broken', 'Race', 'Slowness'])
    for (const each of groups[name]) console.error(`${each.test}\n  ${name}: ${reasonOf(each)}`);
  return {
    Project: basename(resolve(folder)),
    ...Object.fromEntries(Object.entries(groups).map(([name, { length }]) => [name, length])),
  };
});
printTable(Object.keys(rows[0]), rows.map(Object.values));
