import { availableParallelism } from 'node:os';
import { type Opened, openTests, type ProjectFlags } from '../project/index.ts';
import type { SearchOptions, TestEntry } from '../protocol/index.ts';
import { DEFAULT_MEMORY_MB, listTests, localLaunch, Supervisor } from '../pool/index.ts';
import { harmless } from '../report/index.ts';
import { parseInteger } from './flags.ts';

const MAX_JOBS = 256;

export interface LocalSession extends Opened {
  supervisors: Supervisor[];
  tests: TestEntry[];
}

export function tell(line: string): void {
  process.stderr.write(`${harmless(line)}\n`);
}

/** Opens the tests in child processes of this machine, and leaves none of those behind. */
export async function withLocalSession<T>(
  /** Test files, folders and globs, a bundle file, or a bundle that is open already. */
  paths: string[] | Opened,
  flags: ProjectFlags & { jobs?: string | undefined; memory?: string | undefined },
  options: SearchOptions,
  use: (session: LocalSession) => Promise<T>,
): Promise<T> {
  const memoryMb = flags.memory === undefined ? DEFAULT_MEMORY_MB : parseInteger('--memory', flags.memory, 64, 65_536);
  const jobs = flags.jobs === undefined ? availableParallelism() : parseInteger('--jobs', flags.jobs, 1, MAX_JOBS);
  const supervisors = Array.from({ length: jobs }, () => new Supervisor(localLaunch(memoryMb)));
  let opened: Opened | undefined;
  let closing: Promise<void> | undefined;
  const closeAll = async (): Promise<void> => {
    await Promise.all(supervisors.map((supervisor) => supervisor.close()));
    for (const fault of (await opened?.close()) ?? []) tell(`heddle: The global teardown fails. ${fault}`);
  };
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  const stopWatching = (): void => signals.forEach((signal) => process.off(signal, onSignal));
  // A child in an endless loop would not notice that its parent has gone. A second signal does not wait.
  function onSignal(signal: NodeJS.Signals): void {
    stopWatching();
    closing = closeAll().then(() => new Promise(() => process.kill(process.pid, signal)));
  }
  for (const signal of signals) process.on(signal, onSignal);
  try {
    opened = Array.isArray(paths) ? await openTests(paths, flags, options.startTime === undefined) : paths;
    if (opened.summary !== undefined) tell(opened.summary);
    for (const supervisor of supervisors) supervisor.use(opened.workload, options);
    return await use({ ...opened, supervisors, tests: await listTests(supervisors, opened.workload.files) });
  } finally {
    await (closing ?? closeAll());
    stopWatching();
  }
}
