import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { HeddleError } from '../../protocol/error.ts';
import type { CompiledModule, Lookup, Resolved } from '../../protocol/plan.ts';
import type { Command } from '../detect/command.ts';
import { manifestAt } from '../manifest.ts';
import { installed, projectPath, toVirtual } from '../paths.ts';
import { Relocation } from '../relocation.ts';
import { isLibraryPath } from '../../protocol/paths.ts';
import type { Survey } from './messages.ts';

/** One runner, inside a host. It takes and gives paths of the disk, except in settings. */
export interface RunnerHost extends Survey {
  /** Runs the global set-up. What that puts into `process.env` reaches the tests. */
  settle(group: number, files: string[], isWhole: boolean): Settled | Promise<Settled>;
  resolve?(group: number, lookup: Lookup, from: string, specifier: string): Resolved | Promise<Resolved>;
  compile?(group: number, id: string): Promise<CompiledModule>;
  close?(): Promise<void>;
}

export interface Settled {
  settings: object;
  env?: Record<string, string>;
}

/** What a runner's host is given. */
export class Site {
  /** The configuration that is being read, as far as that is known. */
  configFile: string | undefined;
  readonly relocation: Relocation;

  constructor(
    readonly root: string,
    /** A runner adds to its `node` what its configuration passes on to Node. */
    readonly command: Command,
    readonly named: string[],
  ) {
    this.configFile = command.config;
    this.relocation = new Relocation(root);
  }

  readonly place = (path: string): string => toVirtual(this.root, path);

  /** Its path in the project, unless it is a library's. */
  ownFile(path: string): string | undefined {
    const file = projectPath(this.root, path);
    return isLibraryPath(file) ? undefined : file;
  }

  /** The folder and the version of the runner's package. */
  findRunner(title: string, oldest: number): { home: string; major: number; label: () => string } {
    const { runner, cwd } = this.command;
    const home = installed(runner, cwd);
    const manifest = relative(this.root, join(cwd, 'package.json'));
    if (home === undefined)
      throw new HeddleError(
        `${manifest}: the tests are for ${title}, which is not installed. Run "npm install", or name another with --runner.`,
      );
    const major = parseInt(manifestAt(home)?.contents.version ?? '');
    if (major < oldest)
      throw new HeddleError(
        `${manifest}: Heddle needs ${title} ${oldest} or later, and ${major} is installed. Upgrade ${title}.`,
      );
    return {
      home,
      major,
      label: () => `${title} ${major}${this.configFile ? ` (${relative(this.root, this.configFile)})` : ''}`,
    };
  }
}

export const requireIn = <T>(folder: string, specifier: string): T =>
  createRequire(join(folder, 'index.js'))(specifier) as T;
export const importFile = <T>(path: string): Promise<T> => import(pathToFileURL(path).href) as Promise<T>;

/** An error that is the global set-up's own. */
export async function settingUp<T>(file: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw new HeddleError(
      `The global set-up ${file} fails: ${(error as Error)?.message ?? String(error)}. Correct it, then run Heddle again.`,
    );
  }
}
