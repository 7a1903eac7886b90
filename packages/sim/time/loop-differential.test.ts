// Random programs of timers, immediates, ticks, promises and file calls, under real Node and under dfs.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { folderWith, start } from '../../../testing/command.ts';
import { outcomesOf } from '../../../testing/outcomes.ts';
import { Rng } from '../../engine/index.ts';

const PROGRAMS = Number(process.env.PROGRAMS ?? 60);
const REAL_RUNS = 25;
const KINDS = [
  'timer 1',
  'timer 1',
  'timer 3',
  'immediate',
  'immediate',
  'immediate',
  'tick',
  'tick',
  'promise',
  'stat',
  'stat',
  'readFile',
];

/** Each callback names the one that schedules it; -1 is the start. */
function programFor(seed) {
  const rng = new Rng(0, seed);
  const kinds = [...KINDS];
  return Array.from({ length: 3 + rng.below(4) }, (_, id) => ({
    id,
    parent: rng.below(id + 1) - 1,
    kind: kinds.splice(rng.below(kinds.length), 1)[0],
  }));
}

/** Its text also runs in a process of its own, so it uses nothing from this file. */
function execute(fs, program, watch = { step() {}, timer() {} }) {
  return new Promise((resolve) => {
    const order = [];
    function scheduleChildren(parent) {
      for (const { id, kind } of program.filter((each) => each.parent === parent)) {
        const callback = () => {
          if (order.push(id) === program.length) resolve(order.join(''));
          if (kind !== 'tick' && kind !== 'promise') watch.step();
          scheduleChildren(id);
        };
        if (kind.startsWith('timer')) watch.timer(setTimeout(callback, Number(kind.slice(6))));
        else if (kind === 'immediate') setImmediate(callback);
        else if (kind === 'tick') process.nextTick(callback);
        else if (kind === 'promise') Promise.resolve().then(callback);
        else fs[kind]('package.json', callback);
      }
    }
    // From a microtask, as the body of a test starts.
    queueMicrotask(() => scheduleChildren(-1));
  });
}

async function realOrders(programs) {
  const script = `import fs from 'node:fs';
    const execute = ${execute};
    const starts = [setImmediate, setTimeout, (go) => fs.stat('.', go)];
    // Steps stall at random. Heddle takes the clock to stand still between two timers of one step, so a run in which it did not is left out.
    let [setAt, moved] = [undefined, false];
    const watch = {
      step() {
        for (const endMs = performance.now() + (Math.random() < 0.3) * Math.random() * 3; performance.now() < endMs; );
        setAt = undefined;
      },
      timer({ _idleStart }) { moved ||= (setAt ??= _idleStart) !== _idleStart; },
    };
    const all = [];
    for (const program of ${JSON.stringify(programs)}) {
      const orders = new Set();
      for (let run = 0; run < ${REAL_RUNS}; run++) {
        await new Promise((go) => starts[run % 3](go));
        [setAt, moved] = [undefined, false];
        const order = await execute(fs, program, watch);
        if (!moved) orders.add(order);
      }
      all.push([...orders]);
    }
    console.log(JSON.stringify(all));`;
  const cwd = folderWith({ 'real.mjs': script, 'package.json': '{}' });
  return JSON.parse((await start(process.execPath, ['real.mjs'], { cwd }).ended).stdout);
}

/** Pairs that Node's documentation puts in order, the earlier first. */
function documentedPairs(program) {
  const isMicro = ({ kind }) => kind === 'tick' || kind === 'promise';
  const isTimer = ({ kind }) => kind.startsWith('timer');
  const isFile = (callback) => callback?.kind === 'stat' || callback?.kind === 'readFile';
  const precedes = (a, b) =>
    b.parent === a.id ||
    (a.parent === b.parent &&
      ((isMicro(a) && !isMicro(b)) ||
        (a.kind === b.kind && !isFile(a) && a.id < b.id) ||
        (a.kind === 'tick' && b.kind === 'promise' && a.parent >= 0 && !isMicro(program[a.parent])) ||
        (a.kind === 'immediate' && isTimer(b) && isFile(program[a.parent]))));
  return program.flatMap((a) => program.filter((b) => precedes(a, b)).map((b) => [a.id, b.id]));
}

test('dfs shows every order that Node does, and none that its documentation rules out', async () => {
  const programs = Array.from({ length: PROGRAMS }, (_, seed) => programFor(seed));
  const real = await realOrders(programs);
  expect(real.filter((orders) => orders.length > 1).length).toBeGreaterThan(PROGRAMS / 10);
  const faults = [];
  for (const [seed, program] of programs.entries()) {
    const orders = await outcomesOf(() => execute(fs, program), { strategy: 'dfs', maxStallMs: 20 });
    const missing = real[seed].filter((order) => !orders.includes(order));
    const pairs = documentedPairs(program);
    const impossible = orders.filter((order) => pairs.some(([a, b]) => !(order.indexOf(a) < order.indexOf(b))));
    if (missing.length + impossible.length > 0)
      faults.push(
        JSON.stringify({ seed, missing, impossible, program: program.map(({ parent, kind }) => `${parent} ${kind}`) }),
      );
  }
  expect(faults).toEqual([]);
});
