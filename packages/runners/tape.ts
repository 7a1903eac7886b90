// Runs the project's own tape tests, in place of its harness.
import type { EventEmitter } from 'node:events';
import { inspect } from 'node:util';
import type { Run } from '../engine/index.ts';
import type { Adapter, LastingModules } from '../loader/index.ts';
import type { Group } from '../protocol/plan.ts';
import type { TapeSettings } from '../protocol/runner-settings.ts';
import { preserve } from '../sim/index.ts';
import { keptSetUpOf, loadEach, loadSpecs, nothing, trackingSpecs } from './common.ts';

interface Test extends EventEmitter {
  name: string;
  ended: boolean;
  _skip?: boolean | string;
  _cb?: unknown;
  run(): void;
}

interface Result {
  ok: boolean;
  name: string;
  operator?: string;
  todo?: unknown;
  skip?: unknown;
  error?: unknown;
  expected?: unknown;
  actual?: unknown;
}

interface Library {
  Test: { new (...args: unknown[]): Test; prototype: object };
}

/** Put aside before a test can fake it. This file loads after the simulation has been set up. */
const { setImmediate } = globalThis;

function errorOf({ name, operator, error, ...values }: Result): unknown {
  if (operator === 'error' && error instanceof Error) return error;
  const shown = 'expected' in values ? `: expected ${inspect(values.expected)}, got ${inspect(values.actual)}` : '';
  return Object.assign(new Error(name + shown), { name: 'AssertionError' });
}

/** What `require('tape')` gives in one run. */
class Harness {
  readonly tests: { test: Test; path: string; args: unknown[] }[] = [];
  readonly onFinish: (() => void)[] = [];
  readonly exports: object;
  only: Test | undefined;
  /** The file that is loading. */
  path = '';

  constructor(
    private readonly run: Run,
    private readonly tape: Library,
  ) {
    const test = (...args: unknown[]): Test => this.add(args);
    this.exports = Object.assign(test, tape, {
      test,
      only: (...args: unknown[]) => (this.only = this.add(args)),
      skip: (...args: unknown[]) => Object.assign(this.add(args), { _skip: true }),
      onFinish: (listener: () => void) => void this.onFinish.push(listener),
      onFailure: nothing,
      wait: nothing,
      run: nothing,
      getHarness: () => test,
    });
  }

  /** A test can run only once. */
  make(args: unknown[]): Test {
    const test = new this.tape.Test(...args);
    this.watch(test);
    return test;
  }

  private add(args: unknown[]): Test {
    const test = this.make(args);
    this.tests.push({ test, path: this.path, args });
    return test;
  }

  private watch(test: Test): void {
    test.on('test', (subtest: Test) => this.watch(subtest));
    test.on('result', (result: Result | string) => {
      if (typeof result !== 'string' && !result.ok && !result.todo && !result.skip)
        this.run.end('error', errorOf(result));
    });
  }
}

/** As in tape, the next one starts in an immediate of its own. */
function runToEnd(test: Test): Promise<void> {
  return new Promise((resolve) => {
    test.once('end', () => setImmediate(() => resolve()));
    test.run();
  });
}

export function adapterOf({ preloads, settings }: Group<TapeSettings>, lasting: LastingModules): Adapter {
  let tape: Library | undefined;
  return {
    sharesProcess: true,
    async perform(session) {
      if (tape === undefined) {
        tape = lasting.requireFrom<Library>(settings.home, settings.home);
        preserve(Object.assign(tape.Test.prototype, { timeoutAfter: nothing }), 0);
      }
      const { modules } = session;
      const harness = new Harness(session.run, tape);
      modules.rules = { supplied: (specifier) => (specifier === 'tape' ? harness.exports : undefined) };
      await loadEach(modules, [...preloads, ...settings.requires]);
      const enter = trackingSpecs(modules, settings.specs, (path) => (harness.path = path));
      await loadSpecs(session, settings.specs, (path) => (enter(path), modules.importNow(path)));
      harness.path = session.path;
      await new Promise((resolve) => setImmediate(resolve));
      const declared = harness.tests
        .splice(0)
        .filter(({ test }) => !test._skip && test._cb && (harness.only ?? test) === test);
      const first = declared.findIndex(({ path }) => path === session.path);
      const chosen = session.choose(
        declared.filter(({ path }) => path === session.path),
        ({ test }) => test.name,
        declared.slice(0, first),
      );
      if (chosen.length === 0) return;
      for (const { test, args } of chosen) {
        if (test === chosen.at(-1)!.test) session.begin();
        const again = async (): Promise<void> => {
          await runToEnd(harness.make(args));
          for (let later; (later = harness.tests.shift());) await runToEnd(later.test);
        };
        await (keptSetUpOf(session.run)?.keep(again, chosen.length > 1) ?? runToEnd(test));
      }
      // Those that the chosen ones have declared as they ran.
      for (const { test } of harness.tests) await runToEnd(test);
      for (const listener of harness.onFinish) listener();
    },
  };
}
