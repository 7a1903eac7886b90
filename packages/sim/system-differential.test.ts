// Random programs of child processes, watchers, TLS and HTTP/2, on real Node and under Heddle on the same Node.
// NODES names other binaries to try, with commas between them. PROGRAMS and RUNS make the search wider.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { certificateFiles } from '../../testing/certificates.ts';
import { folderWith, heddleJson, ROOT, start } from '../../testing/command.ts';
import { KINDS_OF_CHANGE } from '../../testing/system/orders.mjs';
import { Rng } from '../engine/index.ts';

const NODES = process.env.NODES?.split(',') ?? [process.execPath];
const SIDES = ['client', 'server'];
const chain = (...names) => names.flatMap((name, place) => names.slice(place + 1).map((later) => [name, later]));

/** `runs` shows every order that far more runs do, so that no order is missing by chance. */
const AREAS = {
  processes: {
    programs: 6,
    realRuns: 6,
    runs: 150,
    draw(any) {
      const ending = any(['natural', 'natural', 'exit', 'error', 'killed']);
      const moments = ending === 'natural' ? ['now', 'immediate', 'timer'] : ['now'];
      const acts = ending === 'error' ? ['stdout', 'message'] : ['stdout', 'stdout', 'stderr', 'message'];
      return { ending, acts: [0, 1].map(() => [any(acts), any(moments)]) };
    },
    documented: ['stdout', 'stderr', 'message', 'exit'].flatMap((name) => chain('spawn', name, 'close')),
  },
  watchers: {
    programs: 40,
    realRuns: 10,
    runs: 150,
    draw(any) {
      const later = any([-1, 0, 1, 2]);
      return {
        target: any(['.', '.', 'a']),
        changes: [0, 1, 2].map((place) => [any(KINDS_OF_CHANGE), place !== later]),
      };
    },
    documented: [],
    isImpossible: (order) => order.some((event) => event.endsWith(' past')),
  },
  secure: {
    programs: 4,
    realRuns: 10,
    runs: 80,
    draw: (any) => ({
      version: any(['TLSv1.2', 'TLSv1.3']),
      writesEarly: any([true, false]),
      ender: any(SIDES),
      rival: `${any(SIDES)} ${any(['secure', 'data', 'close'])}`,
    }),
    documented: SIDES.flatMap((side) => chain(...['secure', 'data', 'end', 'close'].map((name) => `${side} ${name}`))),
  },
  streams: {
    programs: 8,
    realRuns: 3,
    runs: 10,
    /** The ends of a stream are not held against each other, and each has few orders. */
    isSteady: true,
    draw: (any) => ({
      isSecure: any([true, false]),
      hasBody: any([true, false]),
      answer: any(['empty', 'body', 'trailers', 'reset']),
    }),
    documented: chain('response', 'data', 'end', 'close'),
  },
};

describe.each(NODES)('on %s', (node) => {
  test.each(Object.keys(AREAS))('%s: each order of Node is found, and none that it rules out', async (name) => {
    const { draw, documented, isImpossible = () => false, isSteady, realRuns, ...usual } = AREAS[name];
    const programs = Array.from({ length: Number(process.env.PROGRAMS ?? usual.programs) }, (_, seed) => {
      const rng = new Rng(0, seed);
      return draw((items) => items[rng.below(items.length)]);
    });
    const head = `import { ${name} as execute } from './orders.mjs'; const programs = ${JSON.stringify(programs)};`;
    const cwd = folderWith({
      ...certificateFiles(),
      'orders.mjs': readFileSync(join(ROOT, 'testing/system/orders.mjs')),
      'real.mjs': `${head} const all = programs.map(() => []);
        for (const [seed, program] of programs.entries())
          for (let run = 0; run < ${realRuns}; run++) all[seed].push((await execute(program)).join());
        console.log(JSON.stringify(all));`,
      'a.test.mjs': `${head} import { test } from 'node:test'; import { sometimes } from 'heddle';
        programs.forEach((program, seed) => test(String(seed), async () => sometimes(true, (await execute(program)).join())));`,
    });
    const real = JSON.parse((await start(node, ['real.mjs'], { cwd }).ended).stdout);
    const flags = ['--runs', process.env.RUNS ?? String(usual.runs), '--jobs', '1'];
    const { status, tests } = await heddleJson(['run', 'a.test.mjs', ...flags], { cwd, node });
    expect([status, tests.length]).toEqual([0, programs.length]);
    const found = tests.map(({ coverage }) => coverage.sometimes.map(({ label }) => label));
    const breaksRule = (order) =>
      isImpossible(order) || documented.some(([a, b]) => order.includes(b) && order.indexOf(a) > order.indexOf(b));
    const faults = programs.flatMap((program, seed) => {
      const missing = [...new Set(real[seed])].filter((order) => !found[seed].includes(order));
      const impossible = found[seed].filter((order) => breaksRule(order.split(',')));
      return missing.length + impossible.length > 0 ? JSON.stringify({ seed, program, missing, impossible }) : [];
    });
    expect(faults).toEqual([]);
    if (!isSteady) expect(found.filter((orders) => orders.length > 1).length).toBeGreaterThan(programs.length / 4);
  });
});
