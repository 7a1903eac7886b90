// The adapter for `node:test`: its functions, with the order in which it runs hooks and subtests.
// It may not know another runner.
import { current } from '../../engine/index.ts';
import type { Adapter, FlatAdapter, SuppliedModules } from '../../loader/index.ts';
import type { Group } from '../../protocol/plan.ts';
import type { NodeSettings } from '../../protocol/runner-settings.ts';
import { allowExit, refuse } from '../../sim/index.ts';
import { type Body, createMocks, type Declaration, declarationOf, invoke, isSkipped, TestContext } from './context.ts';
import {
  collect,
  type Collector,
  collectorOf,
  type DeclaredTest,
  type HookName,
  perform,
  type Span,
  type Suite,
  titleOf,
} from '../collector.ts';
import { attemptIn } from '../common.ts';
import { finishScript } from '../script.ts';
import { snapshot } from './snapshots.ts';

/** The test whose body is running. `test()` and hooks called inside it belong to it. */
const activeOf = (): { context?: TestContext } => ({});

const onlyOf = (): { counts: boolean } => ({ counts: false });
const isOnly = ({ options }: Declaration): boolean => Boolean(options.only && current.run!.existing(onlyOf)?.counts);

const collector = (): Collector => current.run!.local(collectorOf);
const active = (): TestContext | undefined => current.run!.existing(activeOf)?.context;

async function execute(declaration: Declaration, suite: Suite, span: Span): Promise<void> {
  const run = current.run!;
  const { name } = declaration;
  const { lineage } = suite;
  const hooks = (suites: Suite[], hook: HookName): Body[] => suites.flatMap((each) => each.hooks[hook] as Body[]);
  const outward = lineage.toReversed();
  const suiteContext = new TestContext(run, suite.name, suite.name, { beforeEach: [], afterEach: [] });
  for (const hook of hooks(span.opens, 'before')) await invoke(hook, suiteContext);
  span.begin();
  const inherited = { beforeEach: hooks(lineage, 'beforeEach'), afterEach: hooks(outward, 'afterEach') };
  const attempt = (): Promise<void> => {
    const context = new TestContext(run, name, titleOf({ name, suite }), inherited);
    run.local(activeOf).context = context;
    return TestContext.execute(context, declaration);
  };
  await attemptIn(run, attempt, () => hooks(lineage, 'before').length > 0);
  run.local(activeOf).context = undefined;
  for (const hook of hooks(span.closes.toReversed(), 'after')) await invoke(hook, suiteContext);
}

function declareTest(...args: unknown[]): PromiseLike<void> {
  const parent = active();
  if (parent) return parent.test(...args);
  const declaration = declarationOf(args);
  const declared = collector();
  const place = isSkipped(declaration)
    ? NaN
    : declared.declare(declaration.name, isOnly(declaration), (suite, span) => execute(declaration, suite, span));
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
    isOnly(declaration),
    body.bind(context, context, () => {}),
  );
  return Promise.resolve();
}

function withVariants<T extends (...args: unknown[]) => unknown>(declare: T): T {
  const skip = (): Promise<void> => Promise.resolve();
  const only = (...args: unknown[]): unknown => {
    const { name, options, body } = declarationOf(args);
    return declare(name, { ...options, only: true }, body);
  };
  return Object.assign(declare, { skip, todo: skip, only });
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
    snapshot,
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

export const flatAdapter: FlatAdapter = { globals: {}, collect };

const RULES = { supplied: (specifier: string) => (specifier === 'node:test' ? nodeTest : undefined) };

/** As Node reads `--test-name-pattern`. */
function patternOf(text: string): RegExp {
  const [, source, flags] = /^\/(.*)\/([a-z]*)$/.exec(text) ?? [];
  return source === undefined ? new RegExp(text) : new RegExp(source, flags);
}

export function adapterOf({ preloads, settings }: Group<NodeSettings>): Adapter {
  const [wanted, unwanted] = [settings.namePatterns?.map(patternOf), settings.skipPatterns?.map(patternOf)];
  function isLeftOut({ name, suite, only }: DeclaredTest): boolean {
    const names = [...suite.lineage.slice(1).map((each) => each.name), name];
    const matches = (pattern: RegExp): boolean => [...names, names.join(' ')].some((each) => each.search(pattern) >= 0);
    if (settings.only && !only && !suite.lineage.some((each) => each.only)) return true;
    return wanted?.some(matches) === false || unwanted?.some(matches) === true;
  }
  return {
    async perform(session) {
      const { run } = session;
      session.modules.rules = RULES;
      collector().isLeftOut = isLeftOut;
      // As in Node, `only` changes nothing without --test-only.
      if (settings.only) run.local(onlyOf).counts = true;
      if (session.isScript) allowExit(run);
      if (!(await perform(session, preloads))) await finishScript(run);
    },
  };
}
