// Other people's suites, each checked out and installed in a folder that is named on the command line: how many of
// their tests Heddle explores, and whether a bundle finds what the disk does.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { printTable } from './measure.mjs';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const SEARCH = ['--runs', '10', '--start-time', new Date().toISOString().slice(0, 10)];
const OUT_OF_REACH = /encrypted socket|HTTP\/2|child process/;

function heddle(cwd, ...args) {
  const options = { cwd, encoding: 'utf8', maxBuffer: 2 ** 30 };
  const { stdout, stderr } = spawnSync(process.execPath, [CLI, ...args, '--json'], options);
  if (stdout === '') throw new Error(`heddle ${args[0]} in ${cwd}: ${stderr}`);
  return JSON.parse(stdout);
}

const findingsOf = ({ refused, failures }) => `${refused !== undefined} ${failures.map(({ token }) => token)}`;
const isNatural = ({ failures }) => failures.some(({ decisions }) => decisions.minimized === 0);

const elsewhere = mkdtempSync(join(tmpdir(), 'heddle-bench-'));
const bundle = join(elsewhere, 'tests.heddle');
const rows = process.argv.slice(2).map((folder) => {
  const { tests } = heddle(folder, 'run', ...SEARCH);
  heddle(folder, 'bundle', '--out', bundle);
  const bundled = new Map(heddle(elsewhere, 'run', bundle, ...SEARCH).tests.map((each) => [each.test, each]));
  const groups = [
    tests.filter(({ refused }) => OUT_OF_REACH.test(refused ?? '')),
    tests.filter(({ refused }) => refused !== undefined && !OUT_OF_REACH.test(refused)),
    tests.filter(isNatural),
    tests.filter((each) => each.failures.length > 0 && !isNatural(each)),
    tests.filter((each) => !bundled.has(each.test) || findingsOf(bundled.get(each.test)) !== findingsOf(each)),
  ];
  const reasonOf = (report) => report?.refused ?? report?.failures[0]?.explanation;
  for (const each of groups.slice(1, 4).flat()) console.error(`${each.test}\n  ${reasonOf(each)}`);
  for (const each of groups[4]) console.error(`${each.test}\n  From the bundle: ${reasonOf(bundled.get(each.test))}`);
  const mebibytes = (statSync(bundle).size / 2 ** 20).toFixed(1);
  return [basename(resolve(folder)), tests.length, ...groups.map(({ length }) => length), mebibytes];
});
rmSync(elsewhere, { recursive: true });
printTable(
  [
    'Project',
    'Tests',
    'TLS, HTTP/2, child',
    'Other refusals',
    'Fail naturally',
    'Fail in another order',
    'Bundle differs',
    'MiB',
  ],
  rows,
);
