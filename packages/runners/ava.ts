// Runs the project's own AVA: the runner that each of its workers has.
import { posix } from 'node:path';
import type { Adapter, LastingModules, Session } from '../loader/index.ts';
import type { Group } from '../protocol/plan.ts';
import type { AvaSettings } from '../protocol/runner-settings.ts';
import type { AnyFunction } from '../sim/index.ts';
import { keptSetUpOf, loadEach, nothing, refuseMissingSnapshot } from './common.ts';

interface Task {
  title: string;
  metadata: { selected?: boolean; exclusive: boolean; skipped: boolean };
}

interface Runnable {
  saveFirstError(error: Error): void;
}

/** What `t.context` is. Each test gets a copy. */
interface Context {
  copy(): Context;
}

interface Runner {
  chain: object;
  tasks: { before: Task[]; serial: Task[]; concurrent: Task[] };
  runOnlyExclusive: boolean;
  start(): Promise<void>;
  runTest(task: Task, context: Context): Promise<boolean>;
  runSingle(runnable: Runnable): Promise<{ passed: boolean; error: Error }>;
  on(name: string, listener: AnyFunction): void;
}

type RunnerClass = new (options: object) => Runner;

interface AvaError extends Error {
  assertion?: string;
  assertionStack?: string;
  /** The name of those before version 6. */
  values?: AvaError['formattedDetails'];
  formattedDetails?: { label: string; formatted: string }[];
}

function load(lasting: LastingModules, home: string, projectDir: string): RunnerClass {
  const part = <T>(name: string): T => lasting.requireFrom<T>(posix.join(home, 'lib'), `./${name}`);
  const either = <T>(name: string): T =>
    part<T>(name + (lasting.tryResolve('require', `${home}/lib`, `./${name}.cjs`) ? '.cjs' : '.js'));
  const chalkOptions = { level: 0 };
  either<{ set: AnyFunction }>('worker/options').set({ chalkOptions, projectDir, experiments: {} });
  part<{ set: AnyFunction }>('chalk.js').set(chalkOptions);
  Reflect.set(either<object>('now-and-timers'), 'now', () => 0);
  Object.assign(part<{ default: { prototype: object } }>('test.js').default.prototype, { timeout: nothing });
  return part<{ default: RunnerClass }>('runner.js').default;
}

/** AVA keeps what was thrown, the values and the test's line apart from its message. */
function errorOf(error: AvaError): unknown {
  const { assertion, assertionStack, values = [], formattedDetails = values, cause, message } = error;
  if (/^No snapshot available/.test(message)) refuseMissingSnapshot('AVA');
  if (assertion === undefined && cause instanceof Error) return cause;
  const parts = [message, ...formattedDetails.map(({ label, formatted }) => `${label}\n${formatted}`)];
  const whole = Object.assign(new Error(parts.filter(Boolean).join('\n')), { name: error.name });
  return Object.assign(whole, { stack: `${whole.message}\n${assertionStack || error.stack}` });
}

function watch(session: Session, runner: Runner, target: Task): void {
  const fail = (error: Error): void => session.run.end('error', errorOf(error));
  const [runTest, runSingle] = [runner.runTest.bind(runner), runner.runSingle.bind(runner)];
  runner.runTest = (task, context) => {
    if (task !== target) return runTest(task, context);
    session.begin();
    const setUp = session.isTogether ? undefined : keptSetUpOf(session.run);
    const kept = setUp?.keep(() => runTest(task, context.copy()), runner.tasks.before.length > 0);
    return kept?.then(() => true) ?? runTest(task, context);
  };
  runner.runSingle = async (runnable) => {
    const result = await runSingle(runnable);
    if (!result.passed) fail(result.error);
    // AVA notes an assertion after the end, but has reported the test by then.
    runnable.saveFirstError = fail;
    return result;
  };
  runner.on('error', fail);
}

export function adapterOf({ cwd, preloads, settings }: Group<AvaSettings>, lasting: LastingModules): Adapter {
  let Runner: RunnerClass | undefined;
  const { home, requires, ...options } = settings;
  return {
    overlaps: true,
    async perform(session) {
      Runner ??= load(lasting, home, cwd);
      const runner = new Runner({ ...options, file: session.path, projectDir: cwd, recordNewSnapshots: false });
      process.on('unhandledRejection', session.watchRejections(false));
      const start = runner.start.bind(runner);
      runner.start = () => Promise.resolve();
      session.modules.rules = { supplied: (specifier) => (specifier === 'ava' ? runner.chain : undefined) };
      await loadEach(session.modules, [...preloads, ...requires, session.path]);
      const { tasks } = runner;
      const runnable = [...tasks.serial, ...tasks.concurrent].filter(
        ({ metadata }) =>
          metadata.selected !== false && !metadata.skipped && (metadata.exclusive || !runner.runOnlyExclusive),
      );
      const chosen = session.choose(runnable, ({ title }) => title);
      if (chosen.length === 0) return;
      if (!session.isTogether) [tasks.serial, tasks.concurrent] = [chosen, []];
      watch(session, runner, chosen.at(-1)!);
      await start();
    },
  };
}
