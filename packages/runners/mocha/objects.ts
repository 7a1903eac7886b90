// Mocha's objects, by those of their fields that all versions have.
import type { EventEmitter } from 'node:events';
import type { AnyFunction } from '../../sim/index.ts';

export interface Test {
  file?: string;
  parent: Suite;
  title: string;
  pending?: boolean;
  fullTitle(): string;
}

export interface Suite extends EventEmitter {
  parent?: Suite;
  _beforeAll: unknown[];
  _onlyTests?: Test[];
  _onlySuites?: Suite[];
  tests: Test[];
  suites: Suite[];
  title: string;
  pending?: boolean;
}

export interface Instance {
  suite: Suite;
  options: { grep?: RegExp; invert?: boolean };
  rootHooks(hooks: object): void;
}

export interface Runner extends EventEmitter {
  unhandled?: AnyFunction;
  fail(test: Test, error: unknown, force?: boolean): void;
  run(done: () => void): void;
  runTests(suite: Suite, done: (failed?: Suite) => void): void;
}

export interface Library {
  new (options: object): Instance;
  interfaces: Record<string, unknown>;
  Runner: { new (suite: Suite): Runner; prototype: object };
  Runnable: { prototype: object };
  Suite: { prototype: object };
  Context: { prototype: object };
}

export const testsOf = (suite: Suite): Test[] => [...suite.tests, ...suite.suites.flatMap(testsOf)];

export const isPending = ({ pending, parent }: Test | Suite): boolean =>
  Boolean(pending) || (parent !== undefined && isPending(parent));

export const titlesOf = ({ title, parent }: Test | Suite): string[] => (parent ? [...titlesOf(parent), title] : []);

/** The tests that `.only` marks, or undefined if it marks nothing. Versions 1 and 2 set `grep` instead. */
export function markedIn(suite: Suite): Test[] | undefined {
  if (suite._onlyTests?.length) return suite._onlyTests;
  const marked = suite.suites.map(
    (child) => markedIn(child) ?? (suite._onlySuites?.includes(child) ? testsOf(child) : undefined),
  );
  return marked.some(Boolean) ? marked.flatMap((tests) => tests ?? []) : undefined;
}

export function prune(suite: Suite, chosen: Set<Test>): void {
  // The runner would bring back those with marks.
  Object.assign(suite, { tests: suite.tests.filter((test) => chosen.has(test)), _onlyTests: [], _onlySuites: [] });
  for (const child of suite.suites) prune(child, chosen);
}
