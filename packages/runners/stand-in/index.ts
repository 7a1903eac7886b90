// The plain parts of Vitest, Jest and Mocha, for files whose project has none of these installed, and for flat bundles.
// It may not know `node:test`. It loads Vitest's matchers, so it is imported only when a file needs it.
import { chai } from '@vitest/expect';
import { current } from '../../engine/index.ts';
import type { Adapter, FlatAdapter, ModuleRules, SuppliedModules } from '../../loader/index.ts';
import type { Group } from '../../protocol/plan.ts';
import type { AnyFunction } from '../../sim/index.ts';
import { collect, type Collector, collectorOf, type HookName, perform } from '../collector.ts';
import { casesOf, titleFor } from './each.ts';
import { execute, finishersOf } from './execute.ts';
import { expect, resetExpect } from './expect.ts';
import { INSTALL, vi } from './vi.ts';

type Flags = Partial<Record<'skip' | 'todo' | 'only' | 'fails', boolean>>;
type Declare = (name: string, body: AnyFunction, flags: Flags) => void;
/** Turns what the user gave into a function of the test's context and of the values of a case. */
type Adapt = (body: AnyFunction, values?: unknown[]) => AnyFunction;

const collector = (): Collector => current.run!.local(collectorOf);

/** Mocha's `this`. Time-outs are left out: virtual time would trip them by chance. */
const MOCHA = { timeout: () => MOCHA, slow: () => MOCHA, retries: () => MOCHA };

const withContext: Adapt = (body, values) => (values ? () => body(...values) : body);

/** In Jest, a parameter beyond the values is a callback. In Vitest with globals it is the context, which is only looked into. */
const withCallback: Adapt = (body, values) => (context: object) => {
  const self = { ...MOCHA, ...context };
  const [, name] = /^[^(=]*\(\s*(\w+)|^(?:async\s+)?(\w+)\s*=>/.exec(String(body))?.filter(Boolean) ?? [];
  const isCalled =
    name !== undefined && String(body).split(new RegExp(`\\b${name}\\b(?!\\s*\\.(?!fail|bind))`)).length > 2;
  if (values ? body.length <= values.length : !isCalled) return body.apply(self, values ?? [context]) as unknown;
  return new Promise<void>((resolve, reject) => {
    let calls = 0;
    const finish = (error?: Error): void => {
      if (++calls === 2) current.run!.end('error', new Error('done() is called more than once.'));
      if (error) reject(error);
      else resolve();
    };
    const done = Object.assign(finish, { fail: reject });
    Promise.resolve(body.call(self, ...(values ?? []), done)).catch(reject);
  });
};

/** `test` or `describe`, with all that can be chained onto it. */
function chain(declare: Declare, adapt: Adapt, flags: Flags = {}): AnyFunction {
  function add(title: unknown, rest: unknown[], wrap: (body: AnyFunction) => AnyFunction): void {
    const body = rest.find((argument) => typeof argument === 'function') as AnyFunction | undefined;
    const all = { ...flags, ...(rest.find((argument) => typeof argument === 'object') as Flags) };
    if (body && !all.skip && !all.todo)
      declare(typeof title === 'function' ? title.name : String(title), wrap(body), all);
  }
  const forEach =
    (wrap: (body: AnyFunction, item: unknown, values: unknown[]) => AnyFunction) =>
    (table: unknown[], ...cells: unknown[]) =>
    (title: string, ...rest: unknown[]): void =>
      casesOf(table, cells).forEach((item, index, items) => {
        const values = items.every(Array.isArray) ? (item as unknown[]) : [item];
        add(titleFor(title, values, index), rest, (body) => wrap(body, item, values));
      });
  const next = (more: Flags): AnyFunction => chain(declare, adapt, { ...flags, ...more });
  const call = Object.assign((title: unknown, ...rest: unknown[]) => add(title, rest, adapt), {
    each: forEach((body, _item, values) => adapt(body, values)),
    for: forEach(
      (body, item) =>
        (context: unknown): unknown =>
          body(item, context),
    ),
    skipIf: (condition: unknown) => next(condition ? { skip: true } : {}),
    runIf: (condition: unknown) => next(condition ? {} : { skip: true }),
    extend: () => (collector().refuse("test.extend() needs Vitest's fixtures", INSTALL), next({})),
  });
  const modifiers = {
    skip: 'skip',
    todo: 'todo',
    only: 'only',
    fails: 'fails',
    failing: 'fails',
    concurrent: '',
    sequential: '',
    shuffle: '',
  };
  for (const [name, flag] of Object.entries(modifiers))
    Object.defineProperty(call, name, { get: () => next({ [flag]: true }) });
  return call;
}

function apiWith(adapt: Adapt): Record<string, unknown> {
  const declareTest: Declare = (name, body, { only = false, fails = false }) =>
    void collector().declare(name, only, (suite, span) => execute({ name, body, fails }, suite, span));
  const test = chain(declareTest, adapt);
  const describe = chain(
    (name, body, { only = false }) => collector().describe(name, only, body.bind(MOCHA, test)),
    withContext,
  );
  const hook =
    (name: HookName) =>
    (...args: unknown[]) =>
      void collector().suite.hooks[name].push(adapt(args.find((each) => typeof each === 'function') as AnyFunction));
  const anyType: unknown = new Proxy(() => {}, {
    get: (_target, key) => (key === 'then' ? undefined : anyType),
    apply: () => anyType,
  });
  return {
    test,
    it: test,
    describe,
    suite: describe,
    expect,
    vi,
    vitest: vi,
    chai,
    assert: chai.assert,
    should: chai.should,
    beforeAll: hook('before'),
    afterAll: hook('after'),
    beforeEach: hook('beforeEach'),
    afterEach: hook('afterEach'),
    expectTypeOf: anyType,
    assertType() {},
    onTestFailed() {},
    onTestFinished: (finisher: AnyFunction) => void current.run!.local(finishersOf).push(finisher),
  };
}

const { test, describe, beforeAll, afterAll, beforeEach, afterEach } = apiWith(withCallback);

const globals = {
  test,
  it: test,
  describe,
  expect,
  vi,
  jest: vi,
  beforeAll,
  afterAll,
  beforeEach,
  afterEach,
  before: beforeAll,
  after: afterAll,
  context: describe,
  xit() {},
  xtest() {},
  xdescribe() {},
};

export const modules: SuppliedModules = { vitest: apiWith(withContext), '@jest/globals': globals };

function beginRun(): void {
  resetExpect();
  process.env.NODE_ENV ??= 'test';
}

export const flatAdapter: FlatAdapter = {
  globals,
  collect: (evaluate, target) => (beginRun(), collect(evaluate, target)),
};

/** Its globals are in a scope around each module, where they cost nothing to take away. */
const RULES: ModuleRules = {
  supplied: (specifier) => (Object.hasOwn(modules, specifier) ? modules[specifier] : undefined),
  scope: () => globals,
  meta: () => ({ env: process.env }),
};

export function adapterOf({ preloads }: Group): Adapter {
  return {
    async perform(session) {
      beginRun();
      session.modules.rules = RULES;
      await perform(session, preloads);
    },
  };
}
