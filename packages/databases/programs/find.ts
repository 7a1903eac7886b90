import { spawnSync } from 'node:child_process';
import { accessSync, constants, readdirSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { HeddleError } from '../../protocol/error.ts';

const VERSION_TIMEOUT_MS = 10_000;

export interface Program {
  path: string;
  major: number;
}

/** The `bin` of each folder in `parent` whose name matches, the highest version first. */
export function binsIn(parent: string, name = /./): string[] {
  try {
    const names = readdirSync(parent).filter((each) => name.test(each));
    return names.sort((a, b) => b.localeCompare(a, 'en', { numeric: true })).map((each) => join(parent, each, 'bin'));
  } catch {
    return [];
  }
}

function condaFolders(): string[] {
  const { CONDA_PREFIX, MAMBA_ROOT_PREFIX } = process.env;
  const usual = ['micromamba', '.local/share/mamba', 'miniforge3'].map((name) => join(homedir(), name));
  const roots = [CONDA_PREFIX, MAMBA_ROOT_PREFIX, ...usual].filter((root) => root !== undefined);
  return roots.flatMap((root) => [join(root, 'bin'), ...binsIn(join(root, 'envs'))]);
}

export function programAt(file: string): Program | undefined {
  try {
    accessSync(file, constants.X_OK);
  } catch {
    return undefined;
  }
  const { stdout } = spawnSync(file, ['--version'], { encoding: 'utf8', timeout: VERSION_TIMEOUT_MS });
  const [, major] = /(?:v=|\) )(\d+)/.exec(stdout ?? '') ?? [];
  return major === undefined ? undefined : { path: file, major: Number(major) };
}

/** The programs of these names on the PATH, in the system's folders, and in conda's, in that order. */
export function* programsNamed(names: string[], systemFolders: string[]): Generator<Program> {
  const onPath = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder.startsWith('/'));
  for (const folder of new Set([...onPath, ...systemFolders, ...condaFolders()])) {
    for (const name of names) {
      const program = programAt(join(folder, name));
      if (program !== undefined) yield program;
    }
  }
}

/** Where its fellow programs are. */
export const folderOf = ({ path }: Program): string => dirname(realpathSync(path));

export function requireSignals(flag: string): void {
  if (process.platform === 'win32')
    throw new HeddleError(`${flag} needs signals and Unix sockets, which Windows lacks. Run Heddle in WSL.`);
}
