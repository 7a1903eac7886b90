// The adapter for `node:test`: its functions, with the order in which it runs hooks and subtests.
// It may not know another runner.
import { current } from '../../engine/index.ts';
import type { Adapter, SuppliedModules } from '../../loader/index.ts';
import { refuse } from '../../sim/index.ts';
import { type Body, createMocks, type Declaration, declarationOf, invoke, isSkipped, TestContext } from './context.ts';
import { collect, type Collector, collectorOf, type HookName, type Suite, titleOf } from '../collector.ts';

/** The test whose body is running. `test()` and hooks called inside it belong to it. */
const activeOf = (): { context?: TestContext } => ({});

const collector = (): Collector => current.run!.local(collectorOf);
const active = (): TestContext | undefined => current.run!.existing(activeOf)?.context;

async function execute(declaration: Declaration, suite: Suite): Promise<void> {
  const run = current.run!;
  const { name } = declaration;
  const { lineage } = suite;
  const hooks = (suites: Suite[], hook: HookName): Body[] => suites.flatMap((each) => each.hooks[hook] as Body[]);
  const outward = lineage.toReversed();
  const suiteContext = new TestContext(run, suite.name, suite.name, { beforeEach: [], afterEach: [] });
  for (const hook of hooks(lineage, 'before')) await invoke(hook, suiteContext);
  const inherited = { beforeEach: hooks(lineage, 'beforeEach'), afterEach: hooks(outward, 'afterEach') };
  const context = new TestContext(run, name, titleOf({ name, suite }), inherited);
  run.local(activeOf).context = context;
  await TestContext.execute(context, declaration);
  run.local(activeOf).context = undefined;
  for (const hook of hooks(outward, 'after')) await invoke(hook, suiteContext);
}

function declareTest(...args: unknown[]): PromiseLike<void> {
  const parent = active();
  if (parent) return parent.test(...args);
  const declaration = declarationOf(args);
  const declared = collector();
  const place = isSkipped(declaration)
    ? NaN
    : declared.declare(declaration.name, false, (suite) => execute(declaration, suite));
  if (place !== declared.target) return Promise.resolve();
  // A file that awaits its test expects it to have run by the next line.
  return { then: (resolve, reject) => declared.executeTarget().then(resolve, reject) };
}

function declareSuite(...args: unknown[]): Promise<void> {
  const declaration = declarationOf(args);
  const { name, body } = declaration;
  if (body === undefined || isSkipped(declaration)) return Promise.resolve();
  const parent = active();
  if (parent) return parent.test(name, (context: TestContext) => invoke(body, context));
  const context = new TestContext(current.run!, name, name, { beforeEach: [], afterEach: [] });
  collector().describe(
    name,
    false,
    body.bind(context, context, () => {}),
  );
  return Promise.resolve();
}

function withVariants<T extends (...args: unknown[]) => unknown>(declare: T): T {
  const skip = (): Promise<void> => Promise.resolve();
  // As in Node without --test-only, `only` changes nothing.
  return Object.assign(declare, { skip, todo: skip, only: declare });
}

function hookOf(name: HookName): (hook: Body) => void {
  return (hook) => {
    const parent = active();
    if (parent) parent[name](hook);
    else collector().suite.hooks[name].push(hook);
  };
}

/** What a bundle gets for `node:test`. */
const nodeTest: object = (() => {
  const test = withVariants(declareTest);
  const describe = withVariants(declareSuite);
  Object.assign(test, {
    test,
    it: test,
    describe,
    suite: describe,
    before: hookOf('before'),
    after: hookOf('after'),
    beforeEach: hookOf('beforeEach'),
    afterEach: hookOf('afterEach'),
    run: () =>
      refuse(current.run!, 'run() of node:test starts a test runner', 'Hand Heddle the test files themselves.'),
  });
  return Object.defineProperty(test, 'mock', { enumerable: true, get: () => lazyMocks });
})();

/** Stands for the mocks of whichever run uses it, so that importing `mock` costs nothing. */
const lazyMocks = new Proxy(
  {},
  {
    get(_target, key): unknown {
      const mocks = current.run!.local(createMocks);
      const value: unknown = Reflect.get(mocks, key);
      return typeof value === 'function' ? value.bind(mocks) : value;
    },
  },
);

export const modules: SuppliedModules = { 'node:test': nodeTest };

export const adapter: Adapter = { globals: {}, collect };
