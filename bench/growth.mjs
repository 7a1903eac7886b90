// How cost grows: with pending events, with runs, with jobs and with the length of a failing run. And start-up.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { explore, io } from 'heddle';
import { Atomic, spawn } from 'heddle/sync';
import { CLI, onOneCore, outputOf, printTable, sideBySide, whole } from './measure.mjs';

const STEPS = 300_000;

/** Each keeps one event pending for each task, until they have taken `STEPS` steps between them. */
const KINDS = {
  'io()': () => io,
  Atomic:
    (cell = new Atomic(0)) =>
    () =>
      cell.fetchAdd(1),
};

async function nanosecondsPerStep(strategy, kind, tasks) {
  const { steps, seconds, failures } = await explore(
    async () => {
      const step = KINDS[kind]();
      let left = STEPS;
      const body = async () => {
        while (left-- > 0) await step();
      };
      await Promise.all(Array.from({ length: tasks }, kind === 'Atomic' ? () => spawn(body).join() : body));
    },
    { strategy, runs: 6, maxSteps: 10 * STEPS },
  );
  assert.deepEqual(failures, []);
  return (seconds * 1e9) / steps;
}

async function pending() {
  const rows = [];
  for (const strategy of ['guided', 'random', 'pct']) {
    for (const kind of Object.keys(KINDS)) {
      const { few, many } = await sideBySide(
        { few: () => nanosecondsPerStep(strategy, kind, 10), many: () => nanosecondsPerStep(strategy, kind, 10_000) },
        3,
      );
      rows.push([strategy, kind, whole(few), whole(many), (many / few).toFixed(2)]);
    }
  }
  printTable(['Strategy', 'Events', 'ns a step, 10 pending', '10,000 pending', 'Ratio'], rows);
}

const FILES = {
  'sound.test.mjs': `test('sound', async () => {
    const task = async () => { for (let call = 0; call < 5; call++) await io('call'); };
    await Promise.all([task(), task(), task(), task()]);
  });`,
  'long.test.mjs': `test('long', async () => {
    let balance = 0;
    const noise = async (calls) => { for (let call = 0; call < calls; call++) await io('noise'); };
    const deposit = async (calls) => {
      await noise(calls);
      const before = await io('read', () => balance);
      await io('write', () => (balance = before + 1));
    };
    await Promise.all([noise(2500), noise(2500)]);
    await Promise.all([deposit(0), deposit(8)]);
    await Promise.all([noise(2500), noise(2500)]);
    assert.equal(balance, 2);
  });`,
};

async function commands() {
  const cwd = mkdtempSync(join(tmpdir(), 'heddle-bench-'));
  const imports = `import assert from 'node:assert'; import { test } from 'node:test'; import { io } from 'heddle';\n`;
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, name), imports + text);
  function run(args, folder = cwd, execute = outputOf) {
    const startMs = performance.now();
    const [report] = JSON.parse(execute(process.execPath, [CLI, 'run', ...args, '--json'], { cwd: folder })).tests;
    return { ...report, wallSeconds: (performance.now() - startMs) / 1000 };
  }
  const rateWith = (jobs, execute) => () =>
    500_000 / run(['sound.test.mjs', '--runs', '500000', '--jobs', jobs], cwd, execute).seconds;
  const { pinned, one, two } = await sideBySide({
    pinned: rateWith('1', onOneCore),
    one: rateWith('1'),
    two: rateWith('2'),
  });
  const long = run(['long.test.mjs', '--strategy', 'random']);
  const { found, minimized } = long.failures[0].decisions;
  const { startUp } = await sideBySide({ startUp: () => run(['examples/lost-update.test.ts'], '.').wallSeconds });
  rmSync(cwd, { recursive: true });
  printTable(
    ['heddle run', 'Result'],
    [
      ['Runs a second with two jobs', whole(two)],
      ['With one job on one core', `${whole(pinned)}: two make ${(two / pinned).toFixed(2)} times that`],
      [
        'With one job, whose compiler has the other core',
        `${whole(one)}: two make ${(two / one).toFixed(2)} times that`,
      ],
      [
        `Minimizing ${whole(long.steps / long.runs)} steps, from ${whole(found)} departures to ${minimized}`,
        `${(long.wallSeconds - long.seconds).toFixed(1)} s`,
      ],
      ['From start to exit, with a first failure', `${startUp.toFixed(2)} s`],
    ],
  );
}

function memory() {
  const peakAfter = (runs) => {
    const script = `import { explore, io } from 'heddle';
      const task = async () => { for (let call = 0; call < 5; call++) await io('call'); };
      await explore(() => Promise.all([task(), task(), task(), task()]), { runs: ${runs} });
      console.log(process.resourceUsage().maxRSS / 1024);`;
    return [whole(runs), whole(Number(outputOf(process.execPath, ['--input-type=module', '--eval', script])))];
  };
  printTable(['Runs', 'Peak memory, MiB'], [100_000, 1_000_000].map(peakAfter));
}

const PARTS = { pending, memory, commands };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) {
  await PARTS[name]();
  console.log();
}
