import { defineConfig } from 'vitest/config';

/** What `npm run test:quick` runs, in under a minute. None of it starts a server, a browser or a system's program. */
const QUICK = [
  'packages/diagnosis/*.test.ts',
  'packages/{library,protocol}/**/*.test.ts',
  'packages/project/{compile,detect}/*.test.ts',
  'packages/runners/{node-test,stand-in}/*.test.ts',
  'packages/engine/{run,schedule,strategies}/**/*.test.ts',
  'packages/engine/minimize/minimize.test.ts',
  'packages/sync/behaviour.test.ts',
  'packages/sim/node.test.ts',
  'testing/released/bundle.test.ts',
];

/** Minimizing stops at a limit on real time, and this takes half of that on an idle machine. So it runs last, by itself. */
const ALONE = ['packages/engine/minimize/many-tasks.test.ts'];

export default defineConfig({
  test: {
    testTimeout: 240_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    projects: [
      { extends: true, test: { name: 'quick', include: QUICK } },
      {
        extends: true,
        test: {
          name: 'slow',
          include: ['{packages,services,workers,web,testing}/**/*.test.ts'],
          exclude: ['**/node_modules/**', ...QUICK, ...ALONE],
        },
      },
      { extends: true, test: { name: 'alone', include: ALONE, sequence: { groupOrder: 1 } } },
    ],
  },
});
