// The parts of the project's Vitest that keep nothing of a test, and so are evaluated once: chai and the matchers.
// The rest, with its suites, spies and snapshots, is evaluated in each run.
import { posix } from 'node:path';
import type { LastingModules, ModuleRules } from '../../loader/index.ts';
import type { VitestSettings } from '../../protocol/runner-settings.ts';
import { type AnyFunction, preserve } from '../../sim/index.ts';
import { nothing, TIMELESS_GLOBAL } from '../common.ts';

type Namespace = Record<string, AnyFunction>;

const LASTING =
  /\/node_modules\/(chai|pathe|tinyrainbow|expect-type|magic-string|@vitest\/(expect|utils|pretty-format|mocker))\//;
const FRESH = /\/node_modules\/(vitest|tinyspy|@vitest\/[^/]+)\//;
const PLUGINS = ['JestExtend', 'JestChaiExpect', 'ChaiStyleAssertions', 'JestAsymmetricMatchers'];

let moment = 0;
/** Each look is a second later, so that the runner sends its news at once and sets no timer for that. */
const RUNNER_SCOPE = { globalThis: TIMELESS_GLOBAL, Date: { now: () => (moment += 1000) } };
const NO_TIMERS = { setTimeout: () => ({ unref: nothing }), clearTimeout: nothing };

const isOfRunner = (path: string): boolean => path.includes('/@vitest/runner/');

export class Library {
  /** Called with each error that the runner takes note of. */
  onError: (error: unknown) => void = nothing;
  private readonly views = new Map<string, object>();
  private readonly used = new Set<AnyFunction>();
  private readonly testers: unknown[];

  readonly rules: ModuleRules = {
    lasts: (path) => LASTING.test(path),
    isFresh: (path) => FRESH.test(path),
    scope: (path) => (isOfRunner(path) ? RUNNER_SCOPE : undefined),
    // Vitest's index names a class of it that only its own workers use.
    supplied: (specifier) => (specifier === 'vite/module-runner' ? { EvaluatedModules: class {} } : undefined),
    import: (importer, specifier) =>
      specifier.startsWith('@vitest/utils') && isOfRunner(importer) ? this.viewOf(importer, specifier) : undefined,
  };

  constructor(
    private readonly lasting: LastingModules,
    private readonly settings: VitestSettings,
  ) {
    const matchersPath = this.pathOf('@vitest/expect');
    const chai = lasting.importNow(lasting.resolve('import', posix.dirname(matchersPath), 'chai')) as Namespace;
    let given: unknown[] = [];
    chai.use!((...args: unknown[]) => (given = args));
    const applied = new Set<AnyFunction>();
    // chai would remember the plug-ins of every run.
    const use = (plugin: AnyFunction): unknown => {
      if (!applied.has(plugin) && !this.used.has(plugin)) plugin(...given);
      this.used.add(plugin);
      return given[0];
    };
    Object.defineProperty(chai, 'use', { value: use });
    Reflect.set(given[0] as object, 'use', use);
    const matchers = lasting.importNow(matchersPath) as Namespace;
    for (const name of PLUGINS) if (name in matchers) applied.add((use(matchers[name]!), matchers[name]!));
    const shared = Reflect.get(globalThis, Symbol.for('$$jest-matchers-object')) as {
      matchers: object;
      customEqualityTesters: unknown[];
    };
    this.testers = shared.customEqualityTesters;
    const asymmetric = Reflect.get(globalThis, Symbol.for('asymmetric-matchers-object')) as object;
    for (const target of [
      chai.Assertion!.prototype,
      chai.expect!,
      chai.assert!,
      chai.config!,
      shared.matchers,
      asymmetric,
    ])
      preserve(target as object, 0);
    const { setSafeTimers } = this.part(settings.major < 4 ? '@vitest/utils' : '@vitest/utils/timers');
    lasting.forGood(setSafeTimers!);
  }

  /** The file of one of Vitest's own packages. */
  pathOf(specifier: string): string {
    return this.lasting.resolve('import', `${this.settings.home}/dist`, specifier);
  }

  part(specifier: string): Namespace {
    return this.lasting.importNow(this.pathOf(specifier)) as Namespace;
  }

  /** Forgets what the last run has told it. */
  reset(): void {
    this.used.clear();
    this.testers.length = 0;
  }

  /** The runner gets no time-outs, since virtual time would trip them by chance, and keeps errors as they were thrown. */
  private viewOf(importer: string, specifier: string): object {
    if (!this.views.has(specifier)) {
      const real = this.lasting.importNow(
        this.lasting.resolve('import', posix.dirname(importer), specifier),
      ) as Namespace;
      const processError = (error: unknown): unknown => (this.onError(error), error);
      this.views.set(specifier, { ...real, getSafeTimers: () => NO_TIMERS, processError });
    }
    return this.views.get(specifier)!;
  }
}
