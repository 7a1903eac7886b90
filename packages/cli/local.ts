import { availableParallelism } from 'node:os';
import { isBundleFile, type Opened, openTests, type ProjectFlags } from '../project/index.ts';
import { kindsIn } from '../protocol/databases.ts';
import { HeddleError } from '../protocol/error.ts';
import type { SearchOptions, TestEntry } from '../protocol/index.ts';
import { selectTests } from '../protocol/selection.ts';
import { type Deadline, DEFAULT_MEMORY_MB, listTests, localLaunch, type Stop, Supervisor } from '../pool/index.ts';
import { harmless } from '../report/index.ts';
import { parseInteger } from './amounts.ts';
import { clearLine } from './progress.ts';
import { Stopper } from './stop.ts';

const MAX_JOBS = 256;

export interface LocalSession extends Opened {
  supervisors: Supervisor[];
  /** A file that was not loaded before the work was stopped stands for itself. */
  tests: TestEntry[];
  stopped: Promise<Stop>;
}

/** Given by a command that heeds `stopped` itself. */
interface Search {
  deadline: Deadline;
  /** Called if the work is stopped before any file is found. */
  onNothing?(): void;
  /** Spares it the loading of the others. */
  chooseFiles?<File>(files: File[]): File[];
}

export function selectIn({ tests, workload }: LocalSession, grep?: string): TestEntry[] {
  const files = workload.files.map(({ path }) => path);
  return selectTests(tests, files, grep);
}

export function tell(line: string): void {
  clearLine();
  process.stderr.write(`${harmless(line)}\n`);
}

async function open(
  paths: string[] | Opened,
  flags: ProjectFlags,
  options: SearchOptions,
  stopped: Promise<Stop>,
): Promise<Opened | undefined> {
  const databases = (): Promise<typeof import('./databases.ts')> => import('./databases.ts');
  const isOnDisk = Array.isArray(paths) && !paths.some(isBundleFile);
  if (isOnDisk && (kindsIn(options).length > 0 || flags.prepare !== undefined))
    return (await databases()).openPrepared(paths, flags, options, stopped);
  const opened = Array.isArray(paths) ? await openTests(paths, flags, options.startTime === undefined, stopped) : paths;
  const kinds = kindsIn({ ...options, ...opened?.workload.databases?.options });
  if (kinds.length > 0) (await databases()).requirePrograms(kinds);
  return opened;
}

/** Opens the tests in child processes of this machine, and leaves none of those behind. */
export async function withLocalSession<T>(
  /** Test files, folders and globs, a bundle file, or a bundle that is open already. */
  paths: string[] | Opened,
  flags: ProjectFlags & { jobs?: string | undefined; memory?: string | undefined },
  options: SearchOptions,
  use: (session: LocalSession) => Promise<T>,
  search?: Search,
): Promise<T> {
  const memoryMb = flags.memory === undefined ? DEFAULT_MEMORY_MB : parseInteger('--memory', flags.memory, 64, 65_536);
  const jobs = flags.jobs === undefined ? availableParallelism() : parseInteger('--jobs', flags.jobs, 1, MAX_JOBS);
  const supervisors = Array.from({ length: jobs }, () => new Supervisor(localLaunch(memoryMb)));
  const stopper = new Stopper(search?.deadline);
  const { stopped } = stopper;
  let opened: Opened | undefined;
  try {
    opened = await open(paths, flags, options, stopped);
    if (opened === undefined) {
      search?.onNothing?.();
      throw new HeddleError('The time ran out while the tests were being found. Give more with --time.');
    }
    if (opened.summary !== undefined) tell(opened.summary);
    for (const supervisor of supervisors) supervisor.use(opened.workload, options);
    const { files } = opened.workload;
    const tests = await listTests(supervisors, search?.chooseFiles?.(files) ?? files, stopped);
    if (search) return await use({ ...opened, supervisors, tests, stopped });
    const abandoned = stopped.then(() => Promise.reject(new HeddleError('The work was stopped.')));
    return await (stopper.isInterrupted
      ? abandoned
      : Promise.race([abandoned, use({ ...opened, supervisors, tests, stopped })]));
  } finally {
    await Promise.all(supervisors.map((supervisor) => supervisor.close()));
    for (const fault of (await opened?.close()) ?? []) tell(`heddle: The global teardown fails. ${fault}`);
    await stopper.release();
  }
}
