// Runs the project's own Mocha: its interfaces, its suites and its runner.
import { type Adapter, type LastingModules, Module, type Session } from '../../loader/index.ts';
import type { Group } from '../../protocol/plan.ts';
import type { MochaSettings } from '../../protocol/runner-settings.ts';
import { type AnyFunction, preserve, setGlobals, setUpOf } from '../../sim/index.ts';
import { guardingBlocks, REST_OF_BLOCK } from '../blocks.ts';
import { keptSetUpOf, loadEach, loadSpecs, nothing, TIMELESS_GLOBAL, trackingSpecs } from '../common.ts';
import {
  type Instance,
  isPending,
  type Library,
  markedIn,
  prune,
  type Runner,
  type Suite,
  type Test,
  testsOf,
  titlesOf,
} from './objects.ts';

let ids = 0;

/** Mocha draws an id for each test, which must not use up the test's own random numbers. */
const SCOPE = {
  global: TIMELESS_GLOBAL,
  Math: Object.create(Math, { random: { value: () => (++ids * 0.6180339887) % 1 } }) as object,
};

function load(lasting: LastingModules, home: string): Library {
  lasting.rules = { scope: () => SCOPE };
  const exported = lasting.requireFrom<Library | { default: Library }>(home, home);
  const Mocha = typeof exported === 'function' ? exported : exported.default;
  Object.assign(Mocha.Runnable.prototype, { resetTimeout: nothing });
  // Early releases set that timer as a test starts, unless its time-out is 0.
  if (String(Reflect.get(Mocha.Runnable.prototype, 'run')).includes('setTimeout('))
    Object.defineProperty(Mocha.Runnable.prototype, '_timeout', { get: () => 0, set: nothing });
  Object.assign(Mocha.Runner.prototype, { globalProps: () => [], checkGlobals: nothing });
  for (const target of [Mocha, Mocha.interfaces]) preserve(target, 0);
  for (const each of [Mocha.Runnable, Mocha.Runner, Mocha.Suite, Mocha.Context]) preserve(each.prototype, 0);
  return Mocha;
}

/** Has the interface put its names on the global object, for one file. */
function announce(session: Session, mocha: Instance, path: string): void {
  const names: Record<string, AnyFunction> = {};
  mocha.suite.emit('pre-require', names, path, mocha);
  const onRefused = (refuseAgain: () => never): void => {
    (names.before ?? names.suiteSetup)!(refuseAgain);
    (names.it ?? names.test)!(REST_OF_BLOCK, nothing);
  };
  for (const name of ['describe', 'context', 'suite'])
    if (name in names) names[name] = guardingBlocks(names[name]!, onRefused);
  setGlobals(session.run, names);
}

async function collect(session: Session, Mocha: Library, settings: MochaSettings): Promise<Instance> {
  const { modules } = session;
  const required = await loadEach(modules, settings.requires);
  const { ui = 'bdd' } = settings.options;
  const parent = Module.at(`${process.cwd()}/index.js`);
  const mocha = new Mocha({
    ...settings.options,
    ui: ui in Mocha.interfaces ? ui : parent.require(ui),
    reporter: nothing,
  });
  for (const { mochaHooks } of required)
    if (mochaHooks)
      mocha.rootHooks((typeof mochaHooks === 'function' ? await (mochaHooks as AnyFunction)() : mochaHooks) as object);
  const delayed = settings.options.delay && new Promise((resolve) => mocha.suite.once('run', resolve));
  let owner: string | undefined;
  // Version 1 does not note a test's file.
  const claim = (): void => testsOf(mocha.suite).forEach((test) => (test.file ??= owner));
  const enter = trackingSpecs(modules, settings.specs, (path) => {
    claim();
    announce(session, mocha, (owner = path));
  });
  const loadFile = async (path: string): Promise<void> => {
    enter(path);
    const namespace = (await modules.importNow(path)) as { default?: unknown };
    mocha.suite.emit('require', namespace.default ?? namespace, path, mocha);
    mocha.suite.emit('post-require', globalThis, path, mocha);
  };
  for (const path of settings.firstFiles) if (path !== session.path) await loadFile(path);
  await loadSpecs(session, settings.specs, loadFile);
  await delayed;
  claim();
  return mocha;
}

function choose(session: Session, { suite, options }: Instance, hasOnly: boolean): Test[] {
  const marksByGrep = suite._onlyTests === undefined && Boolean(options.grep);
  const candidates = markedIn(suite) ?? (hasOnly && !marksByGrep ? [] : testsOf(suite));
  const isWanted = (test: Test): boolean =>
    !options.grep || test.fullTitle().search(options.grep) >= 0 !== Boolean(options.invert);
  const tests = candidates.filter((test) => !isPending(test) && isWanted(test));
  const own = tests.filter(({ file }) => file === session.path);
  const others = tests.slice(0, tests.indexOf(own[session.target]!)).filter(({ file }) => file !== session.path);
  return session.choose(own, (test) => titlesOf(test).join(' > '), others);
}

const hasHooks = (suite: Suite | undefined): boolean =>
  suite !== undefined && (suite._beforeAll.length > 0 || hasHooks(suite.parent));

/** Mocha runs the tests of a suite in one go, so here the target is given one of its own. */
function keepSetUp(session: Session, runner: Runner, target: Test): void {
  const runTests = runner.runTests.bind(runner);
  runner.runTests = (suite, done) => {
    if (suite !== target.parent) return runTests(suite, done);
    const runOnly = (tests: Test[]): Promise<unknown> =>
      new Promise((resolve) => runTests(Object.assign(suite, { tests }), resolve));
    void runOnly(suite.tests.filter((test) => test !== target))
      .then(() => (session.begin(), keptSetUpOf(session.run)!.keep(() => runOnly([target]), hasHooks(suite))))
      .then(() => done());
  };
}

function execute(session: Session, runner: Runner, target: Test): Promise<void> {
  const { run } = session;
  runner.fail = (test, error, force) => void ((force || !isPending(test)) && run.end('error', error));
  const note = session.watchRejections(true);
  // From version 8.2 on it listens for these, and does nothing about them.
  runner.unhandled &&= (reason: unknown, promise: Promise<unknown>) =>
    process.listenerCount('unhandledRejection') > 1 || note(reason, promise);
  runner.on('test', (test) => test === target && session.begin());
  if (setUpOf(run)) keepSetUp(session, runner, target);
  return new Promise((resolve) => runner.run(() => resolve()));
}

export function adapterOf({ preloads, settings }: Group<MochaSettings>, lasting: LastingModules): Adapter {
  let Mocha: Library | undefined;
  const rules = { supplied: (specifier: string) => (specifier === 'mocha' ? Mocha : undefined) };
  return {
    sharesProcess: true,
    async perform(session) {
      Mocha ??= load(lasting, settings.home);
      session.modules.rules = rules;
      // Its timer for a test's time-out keeps Node alive.
      session.run.handles++;
      await loadEach(session.modules, preloads);
      const mocha = await collect(session, Mocha, settings);
      const chosen = choose(session, mocha, settings.hasOnly);
      if (chosen.length === 0) return;
      prune(mocha.suite, new Set(chosen));
      await execute(session, new Mocha.Runner(mocha.suite), chosen.at(-1)!);
    },
  };
}
