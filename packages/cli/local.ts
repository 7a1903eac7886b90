import { type Extras, openBundle, type Opened } from '../project/index.ts';
import type { SearchOptions, TestEntry } from '../protocol/index.ts';
import { DEFAULT_MEMORY_MB, localLaunch, Supervisor } from '../pool/index.ts';
import { parseInteger } from './flags.ts';

export interface LocalSession extends Opened {
  supervisors: Supervisor[];
  tests: TestEntry[];
}

/** Opens the tests in child processes of this machine, and leaves none of those behind. */
export async function withLocalSession<T>(
  plan: {
    /** Test files, folders and globs, a bundle file, or a bundle that is open already. */
    paths: string[] | Opened;
    extras: Extras;
    options: SearchOptions;
    jobs: number;
    memory: string | undefined;
  },
  use: (session: LocalSession) => Promise<T>,
): Promise<T> {
  const memoryMb = plan.memory === undefined ? DEFAULT_MEMORY_MB : parseInteger('--memory', plan.memory, 64, 65_536);
  const supervisors = Array.from({ length: plan.jobs }, () => new Supervisor(localLaunch(memoryMb)));
  const close = (): Promise<unknown> => Promise.all(supervisors.map((supervisor) => supervisor.close()));
  // A child in an endless loop would not notice that its parent has gone.
  const onSignal = (signal: NodeJS.Signals): void => {
    void close();
    process.kill(process.pid, signal);
  };
  process.once('SIGINT', onSignal).once('SIGTERM', onSignal).once('SIGHUP', onSignal);
  try {
    const opened = Array.isArray(plan.paths) ? await openBundle(plan.paths, plan.extras) : plan.paths;
    for (const supervisor of supervisors) supervisor.use(opened.bundle, plan.options);
    return await use({ ...opened, supervisors, tests: await supervisors[0]!.list() });
  } finally {
    await close();
  }
}
