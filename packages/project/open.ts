import { closeSync, existsSync, openSync, readFileSync, readSync, realpathSync, statSync } from 'node:fs';
import { type Bundle, looksLikeBundle, unpackBundle } from '../protocol/bundle.ts';
import { HeddleError } from '../protocol/error.ts';
import { type Workload, workloadOf } from '../protocol/workload.ts';
import type { Choice } from './detect/commands.ts';
import type { Hosting } from './host/connection.ts';
import type { Extras, Recorded } from './record/record.ts';

export function isBundleFile(path: string): boolean {
  // It may be no path at all, such as a token that is too long for one.
  if (!existsSync(path) || !statSync(path).isFile()) return false;
  if (/\.(heddle|bundle)$/.test(path)) return true;
  const start = Buffer.alloc(8);
  const file = openSync(path, 'r');
  try {
    return looksLikeBundle(start.subarray(0, readSync(file, start)));
  } finally {
    closeSync(file);
  }
}

/** The flags that say how a project's tests are found, and what they need. */
export type ProjectFlags = Choice &
  Hosting &
  Extras & {
    /** For a command that makes no bundle. */
    readsAhead?: boolean;
    prepare?: string | undefined;
  };

export interface Opened {
  workload: Workload;
  /** The bundle file that it was read from, if it is not on the disk. */
  path: string | undefined;
  /** One line on the runners that were found. */
  summary?: string | undefined;
  /** For a project on the disk, this needs one natural run of each test first. */
  toBundle: () => Promise<{ bundle: Bundle } & Partial<Pick<Recorded, 'disclosure'>>>;
  /** Runs the global teardown, and gives what went wrong in it. */
  close: () => Promise<string[]>;
}

export function openedBundle(bundle: Bundle, path: string | undefined): Opened {
  return {
    workload: workloadOf(bundle),
    path,
    toBundle: () => Promise.resolve({ bundle }),
    close: () => Promise.resolve([]),
  };
}

async function openProject(
  paths: string[],
  flags: ProjectFlags,
  ignoresProject: boolean,
  stopped: Promise<unknown>,
): Promise<Opened | undefined> {
  const [{ Planner }, { DiskWorkload }] = await Promise.all([import('./planner.ts'), import('./disk-workload.ts')]);
  const recording = (): Promise<typeof import('./record/record.ts')> => import('./record/record.ts');
  const root = realpathSync(process.cwd());
  const planner = new Planner(root, flags, ignoresProject);
  const close = async (): Promise<string[]> =>
    (await Promise.all(planner.hosts.map((host) => host.close()))).filter((fault) => fault !== undefined);
  try {
    if (flags.assets || flags.worker) await (await recording()).checkExtras(root, flags);
    const plan = await Promise.race([planner.plan(paths), stopped.then(() => undefined)]);
    if (plan === undefined) return void (await planner.abandon());
    const workload = new DiskWorkload(root, plan, planner.seats);
    if (flags.readsAhead) workload.readAhead();
    if (flags.module) await (await recording()).addNamedModules(workload, flags);
    return {
      workload,
      path: undefined,
      summary: planner.summary,
      toBundle: async () => (await recording()).recordBundle(workload, flags),
      close: () => (workload.close(), close()),
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/**
 * Reads a bundle file, or finds the tests of files, folders and globs. With no paths, it finds those that `npm test`
 * would run. `ignoresProject` leaves the project's runners aside, as the first release did. Undefined if `stopped`
 * resolves first.
 */
export async function openTests(
  paths: string[],
  flags: ProjectFlags,
  ignoresProject = false,
  stopped = new Promise<unknown>(() => {}),
): Promise<Opened | undefined> {
  const path = paths.find(isBundleFile);
  if (path === undefined) return openProject(paths, flags, ignoresProject, stopped);
  if (paths.length > 1)
    throw new HeddleError(`${path} is a bundle, which cannot be mixed with other paths. Give it alone.`);
  const flag = (['assets', 'module', 'worker', 'runner', 'runner-config', 'prepare'] as const).find(
    (name) => flags[name],
  );
  if (flag) throw new HeddleError(`${path} is a bundle, and has its files already. Give --${flag} to "heddle bundle".`);
  return openedBundle(unpackBundle(readFileSync(path), path), path);
}

/** The runners that `npm test` would start in a folder. There must be one. */
export async function runnersIn(folder: string, choice: Choice): Promise<string[]> {
  const { detectSome } = await import('./detect/commands.ts');
  return [...new Set(detectSome(folder, choice).commands.map(({ runner }) => runner))];
}
