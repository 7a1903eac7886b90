// The adapter for Vitest. The project's Vite compiles the modules, and its own runner collects and runs the tests.
// It may not know another runner.
import type { Adapter, LastingModules, Session } from '../../loader/index.ts';
import type { Group } from '../../protocol/plan.ts';
import type { VitestSettings } from '../../protocol/runner-settings.ts';
import { type AnyFunction, setGlobals } from '../../sim/index.ts';
import { guardingBlocks, REST_OF_BLOCK } from '../blocks.ts';
import { keptSetUpOf, loadEach, nothing, refuseMissingSnapshot } from '../common.ts';
import { graceMs } from '../wait-for.ts';
import { Library } from './library.ts';
import { Mocker } from './mocker.ts';
import { repeatOnDemand } from './repeats.ts';
import { ViteModules } from './vite-modules.ts';
import { type Config, configOf, metaEnv, workerStateOf, type WorkerState } from './worker-state.ts';

type Namespace = Record<string, AnyFunction>;

interface Task {
  name: string;
  mode: string;
  concurrent?: boolean;
  repeats?: number;
  tasks?: Task[];
  result?: { state: string; errors?: unknown[] };
}

const GLOBALS = [
  'suite',
  'test',
  'describe',
  'it',
  'chai',
  'expect',
  'assert',
  'expectTypeOf',
  'assertType',
  'vitest',
  'vi',
  'beforeAll',
  'afterAll',
  'beforeEach',
  'afterEach',
  'aroundAll',
  'aroundEach',
  'onTestFinished',
  'onTestFailed',
];
const USUAL_WAIT_MS = 1000;

const echo = (_test: unknown, note: unknown): Promise<unknown> => Promise.resolve(note);

/** As in Vitest's workers. */
function exit(code: unknown = process.exitCode ?? 0): never {
  throw new Error(`process.exit unexpectedly called with "${String(code)}"`);
}

/** The tests that would run, with the names of their suites. */
function testsIn({ tasks = [] }: Task, names: string[] = []): { task: Task; names: string[] }[] {
  return tasks
    .filter(({ mode }) => mode === 'run' || mode === 'queued')
    .flatMap((task) => (task.tasks ? testsIn(task, [...names, task.name]) : [{ task, names: [...names, task.name] }]));
}

/** Gives whether anything is left. */
function prune(suite: Task, chosen: Task[]): boolean {
  suite.concurrent = false;
  if (suite.tasks === undefined) return chosen.includes(suite);
  return (suite.tasks = suite.tasks.filter((task) => prune(task, chosen))).length > 0;
}

/** A soft assertion keeps a copy of its error. */
function errorOf(thrown: unknown): unknown {
  const { message, stack, name, expected } = Object(thrown) as Partial<Error> & { expected?: unknown };
  if (/^Snapshot `.*` mismatched/.test(String(message)) && expected === undefined) refuseMissingSnapshot('Vitest');
  return thrown instanceof Error || stack === undefined ? thrown : Object.assign(new Error(message), { name, stack });
}

/** A suite that fails by one of its tests has no error of its own. */
function throwFirstError({ result, tasks = [] }: Task): void {
  tasks.forEach(throwFirstError);
  if (result?.state === 'fail') throw errorOf(result.errors?.[0]);
}

function guardBlocks(core: Namespace): void {
  const onRefused = (refuseAgain: () => never): void => {
    core.beforeAll!(() => refuseAgain());
    core.test!(REST_OF_BLOCK, nothing);
  };
  const value = guardingBlocks(core.describe, onRefused);
  for (const name of ['describe', 'suite']) Object.defineProperty(core, name, { value });
}

/** The limit on a poll was meant for real time. */
function addGrace(vi: Namespace): void {
  for (const name of ['waitFor', 'waitUntil']) {
    const real = vi[name]!;
    vi[name] = (check: unknown, given: number | { timeout?: number } = {}): unknown => {
      const options = typeof given === 'number' ? { timeout: given } : given;
      return real(check, { ...options, timeout: (options.timeout ?? USUAL_WAIT_MS) + graceMs() });
    };
  }
}

class VitestAdapter implements Adapter {
  readonly overlaps = true;
  private readonly settings: VitestSettings;
  private readonly config: Config;
  private library: Library | undefined;

  constructor(
    private readonly group: Group<VitestSettings>,
    private readonly lasting: LastingModules,
  ) {
    this.settings = group.settings;
    this.config = configOf(group.settings);
  }

  async perform(session: Session): Promise<void> {
    const { run, modules, path } = session;
    const library = (this.library ??= new Library(this.lasting, this.settings));
    library.reset();
    modules.rules = library.rules;
    // Its worker keeps Node alive.
    run.handles++;
    Object.assign(process, { exit });
    await loadEach(modules, this.group.preloads);
    const { expect } = this.config;
    const poll = { ...expect?.poll, timeout: (expect?.poll?.timeout ?? USUAL_WAIT_MS) + graceMs() };
    const config = { ...this.config, expect: { ...expect, poll } };
    const vite = new ViteModules(modules, config.deps?.interopDefault !== false, (file) => ({
      env: metaEnv,
      ...(file === path && { vitest }),
    }));
    const state = workerStateOf(config, this.settings, path, vite);
    setGlobals(run, {
      __vitest_worker__: state,
      __vitest_mocker__: new Mocker(vite, library, config.root, path),
      ...structuredClone(config.defines),
    });
    const part = (specifier: string): Namespace => modules.importNow(library.pathOf(specifier)) as Namespace;
    const core = part('@vitest/runner');
    guardBlocks(core);
    const vitest = part('vitest');
    addGrace(vitest.vi as unknown as Namespace);
    if (config.globals)
      setGlobals(run, Object.fromEntries(GLOBALS.filter((name) => name in vitest).map((name) => [name, vitest[name]])));
    const load = (id: string): Promise<Record<PropertyKey, unknown>> => vite.actual({ id, inVite: true });
    await this.setUpEnvironment(path, load);
    for (const id of config.snapshotSerializers ?? [])
      (vitest.expect as unknown as Namespace).addSnapshotSerializer!((await load(id)).default);
    const runner = Reflect.construct(vitest.TestRunner ?? part('vitest/runners').VitestTestRunner!, [
      config,
    ]) as Namespace;
    this.steer(runner, session, state);
    Object.assign(runner, { importFile: load });
    ((await core.startTests!([path], runner)) as Task[]).forEach(throwFirstError);
  }

  private async setUpEnvironment(
    path: string,
    load: (id: string) => Promise<Record<PropertyKey, unknown>>,
  ): Promise<void> {
    const { name = 'node', id, options } = this.settings.environments[path] ?? {};
    if (name === 'node') return;
    const environment =
      id === undefined
        ? (Reflect.get(this.library!.part('vitest/environments').builtinEnvironments!, name) as unknown)
        : (await load(id)).default;
    await (environment as Namespace).setup!(globalThis, structuredClone(options));
  }

  /** Has the runner take only the chosen tests, and stop at the first error. */
  private steer(runner: Namespace, session: Session, state: WorkerState): void {
    const onBeforeRunTask = runner.onBeforeRunTask!.bind(runner) as AnyFunction;
    let target: Task | undefined;
    this.library!.onError = (error) => {
      if (!state.current?.fails && !state.current?.retry) session.run.end('error', errorOf(error));
    };
    Object.assign(runner, {
      trace: (_name: string, ...rest: unknown[]): unknown => (rest.at(-1) as AnyFunction)(),
      getImportDurations: undefined,
      onTestAnnotate: echo,
      onTestArtifactRecord: echo,
      // It would write snapshots, and miss those of the tests that do not run.
      onAfterRunSuite: undefined,
      onCollected([file]: [Task]) {
        throwFirstError(file);
        const chosen = session.choose(testsIn(file), ({ names }) => names.join(' > ')).map(({ task }) => task);
        target = chosen.at(-1);
        if (!session.isTogether && !prune(file, chosen)) file.mode = 'skip';
      },
      onBeforeRunTask(test: Task): unknown {
        if (test !== target) return onBeforeRunTask(test);
        session.begin();
        const setUp = session.isTogether ? undefined : keptSetUpOf(session.run);
        if (setUp) repeatOnDemand(setUp, runner, test, () => throwFirstError(test));
        return onBeforeRunTask(test);
      },
    });
  }
}

export const adapterOf = (group: Group<VitestSettings>, lasting: LastingModules): Adapter =>
  new VitestAdapter(group, lasting);
