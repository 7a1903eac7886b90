// Runs the project's own tap, with a new root test in each run. Each subtest of the root is one test for Heddle.
import { posix } from 'node:path';
import { inspect } from 'node:util';
import { current } from '../engine/index.ts';
import { type Adapter, type LastingModules, LISTING, listOf, type Session } from '../loader/index.ts';
import type { Group } from '../protocol/plan.ts';
import type { TapSettings } from '../protocol/runner-settings.ts';
import { allowExit, type AnyFunction, refuse } from '../sim/index.ts';
import { loadEach, nothing } from './common.ts';
import { idle } from './script.ts';

type Test = Record<'test' | 'end' | 'pass' | 'plan' | 'on' | 'runMain' | 'teardown', AnyFunction> & {
  stream?: { resume(): void };
  resume?(): void;
  results?: { ok: boolean; failures: { name?: string; tapError?: string }[] };
};
type TestClass = new (options: object) => Test;

interface Extra {
  todo?: unknown;
  skip?: unknown;
  expectFail?: boolean;
  diff?: string;
  found?: unknown;
  wanted?: unknown;
}

/** tap finds the test that an uncaught error belongs to with hooks on every promise. In a run there is only one. */
class NoDomain {
  static Domain = NoDomain;
  destroy(): void {}
}

const { setImmediate } = globalThis;
const NO_CLOCK = Object.assign(() => [0, 0], { bigint: () => 0n });

function holderOf(prototype: object, name: string): Record<string, AnyFunction> {
  return Object.hasOwn(prototype, name)
    ? (prototype as never)
    : holderOf(Object.getPrototypeOf(prototype) as object, name);
}

function load(lasting: LastingModules, { home, major }: TapSettings): TestClass {
  const supplied: Record<string, object> = {
    'async-hook-domain': NoDomain,
    'node:process': Object.create(process, { hrtime: { value: NO_CLOCK } }) as object,
  };
  lasting.rules = { supplied: (specifier) => (Object.hasOwn(supplied, specifier) ? supplied[specifier] : undefined) };
  // Its packages import each other, and load only if the core comes first.
  if (major >= 18) lasting.requireFrom(home, '@tapjs/core');
  const Test =
    major < 18
      ? lasting.requireFrom<TestClass>(home, './lib/test.js')
      : lasting.requireFrom<{ Test: TestClass }>(home, '@tapjs/test').Test;
  const base = (major < 18 ? Test : lasting.requireFrom<{ TestBase: TestClass }>(home, '@tapjs/core').TestBase)
    .prototype as object;
  const results = holderOf(base, 'fail');
  const { fail } = results;
  results.fail = function (...args: unknown[]): unknown {
    const extra = (args.find((each) => typeof each === 'object') ?? {}) as Extra;
    const values = 'wanted' in extra && `expected ${inspect(extra.wanted)}, got ${inspect(extra.found)}`;
    const message = [typeof args[0] === 'string' ? args[0] : '(unnamed test)', extra.diff ?? values]
      .filter(Boolean)
      .join('\n');
    if (!extra.todo && !extra.skip && !extra.expectFail)
      current.run?.end('error', Object.assign(new Error(message), { name: 'AssertionError' }));
    return fail!.apply(this, args);
  };
  results.threw = (error: unknown) => current.run?.end('error', error);
  holderOf(base, 'setTimeout').setTimeout = nothing;
  // Once it has been built with other plug-ins, its tests have their own copy of each.
  const built = major >= 18 && posix.resolve(lasting.resolve('require', home, '@tapjs/test'), '../../../test-built');
  if (built && lasting.tryResolve('require', built, '@tapjs/mock')) {
    const { TapMock } = lasting.requireFrom<{ TapMock: { prototype: object } }>(built, '@tapjs/mock');
    const mockImport = (): never =>
      refuse(current.run!, "t.mockImport() hooks into Node's loader", 'Use t.mockRequire().');
    Object.assign(TapMock.prototype, { mockImport });
  }
  return Test;
}

/** What `require('tap')` gives. tap starts a subtest as it is declared, so that is when it is chosen. */
function rootFor(session: Session, root: Test, titles: string[], started: unknown[]): object {
  const { target, earlier } = session;
  let isPlanned = false;
  function test(...args: unknown[]): unknown {
    const body = args.find((each) => typeof each === 'function') as AnyFunction | undefined;
    const { skip, todo } = (args.find((each) => typeof each === 'object') ?? {}) as Extra;
    if (body === undefined || skip || todo) return root.test(...args);
    const ordinal = titles.push(typeof args[0] === 'string' ? args[0] : body.name || '(unnamed test)') - 1;
    if (ordinal > target || ordinal < target - earlier)
      return Promise.resolve(void (isPlanned && root.pass('not in this run')));
    const begin = (t: Test): unknown => {
      if (ordinal === target) session.begin();
      else session.run.isSettingUp = true;
      return body.call(t, t);
    };
    started.push(root.test(...args.map((each) => (each === body ? begin : each))));
    return started.at(-1);
  }
  const own: Record<string | symbol, unknown> = {
    test,
    only: test,
    plan: (...args: unknown[]): unknown => ((isPlanned = true), root.plan(...args)),
  };
  const proxy: object = new Proxy(own, {
    get(_own, key): unknown {
      if (key === 't' || key === 'default') return proxy;
      const value: unknown = Object.hasOwn(own, key) ? own[key] : Reflect.get(root, key);
      return typeof value === 'function' && !/^[A-Z]/.test(String(key)) ? value.bind(root) : value;
    },
    set: (_own, key, value) => Reflect.set(root, key, value),
  });
  return proxy;
}

export function adapterOf({ preloads, settings }: Group<TapSettings>, lasting: LastingModules): Adapter {
  let Test: TestClass | undefined;
  return {
    async perform(session) {
      const { run, modules } = session;
      const root = new (Test ??= load(lasting, settings))({
        name: posix.basename(session.path),
        diagnostic: false,
        cb: nothing,
      });
      (root.stream ?? root).resume!();
      const ended = new Promise((resolve) => root.on('end', resolve));
      root.runMain(nothing);
      const [titles, started]: [string[], unknown[]] = [[], []];
      const tap = rootFor(session, root, titles, started);
      modules.rules = { supplied: (specifier) => (specifier === 'tap' ? tap : undefined) };
      modules.mainPath = session.path;
      allowExit(run);
      await loadEach(modules, [...preloads, session.path]);
      // An assertion on the root may end the run before the next turn.
      if (session.target === LISTING) session.listed = listOf(titles);
      await new Promise((resolve) => setImmediate(resolve));
      if (session.target === LISTING) return void (session.listed = listOf(titles));
      // A file without subtests makes its assertions on the root, for as long as Node runs.
      await (titles.length > 0 ? Promise.all(started) : Promise.race([ended, idle(run)]));
      if (!root.results)
        root.end(
          settings.major < 18
            ? undefined
            : lasting.requireFrom<{ IMPLICIT: symbol }>(settings.home, '@tapjs/core').IMPLICIT,
        );
      await ended;
      // Such as a plan that is not met, which is no failed assertion.
      const { ok, failures: [first] = [] } = root.results!;
      if (!ok)
        throw new Error(
          `tap says that ${first?.name ? `"${first.name}"` : 'the file'} is not ok. ${first?.tapError ?? ''}`.trim(),
        );
    },
  };
}
