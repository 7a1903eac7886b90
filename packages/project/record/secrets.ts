// What must not leave this machine in a bundle unless the user says so.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { parseEnv } from 'node:util';
import ignore from 'ignore';
import type { CompiledModule, Group } from '../../protocol/plan.ts';
import type { Command } from '../detect/command.ts';
import { mapFreeSettings } from '../free-settings.ts';
import { ancestryOf, isFile, isWithin, projectPath } from '../paths.ts';
import { Relocation } from '../relocation.ts';
import { workspaceOf } from '../visibility.ts';

/** Shorter values, such as "true" or "test", turn up by chance. */
const MIN_SECRET_LENGTH = 6;
/** Compilers add many words of their own. */
const MIN_COMPILED_SECRET_LENGTH = 12;

const GIT_TIMEOUT_MS = 60_000;
/** Their values are no secret, and many others hold them. */
const HARMLESS =
  /^(HOME|PWD|OLDPWD|INIT_CWD|TMPDIR|USER|LOGNAME|SHELL|TERM|LANG|LC_\w+|TZ|NODE_ENV|npm_(package|lifecycle|command).*|_)$/;

function isIgnoredByFiles(path: string, top: string): boolean {
  return ancestryOf(dirname(path))
    .filter((folder) => isWithin(top, folder) && existsSync(join(folder, '.gitignore')))
    .some((folder) =>
      ignore()
        .add(readFileSync(join(folder, '.gitignore'), 'utf8'))
        .ignores(projectPath(folder, path)),
    );
}

/** Asks git. Where there is no git or no repository, the .gitignore files count. */
export function ignoredAmong(paths: string[], root: string): Set<string> {
  const options = {
    cwd: root,
    input: paths.join('\0'),
    encoding: 'utf8',
    timeout: GIT_TIMEOUT_MS,
    maxBuffer: Infinity,
  } as const;
  const { status, stdout } = spawnSync('git', ['check-ignore', '--stdin', '-z'], options);
  if (status === 0 || status === 1) return new Set(stdout.split('\0').filter(Boolean));
  return new Set(paths.filter((path) => isIgnoredByFiles(path, workspaceOf(root))));
}

/**
 * The machine's own variables, and those from files that git ignores. A configuration, a global set-up or a compiler
 * may have copied either, so values are compared too.
 */
export class Secrets {
  private readonly ignored: Set<string>;
  private readonly relocation: Relocation;
  /** With their paths as a run sees them, since that is how they would stand in a bundle. */
  private readonly values: [name: string, value: string][];
  /** Those of them that say more than where a file of the project is. */
  private readonly secrets: [name: string, value: string][];

  constructor(
    private readonly command: Command,
    root: string,
    allowed: Set<string>,
  ) {
    const nearby = [...new Set([command.cwd, root])].flatMap((folder) =>
      readdirSync(folder)
        .filter((name) => /^\.env|\.env$/.test(name))
        .map((name) => join(folder, name)),
    );
    const files = [...new Set([...nearby, ...Object.values(command.origins)])].filter(
      (path) => path !== null && isFile(path) && !allowed.has(path),
    ) as string[];
    this.ignored = ignoredAmong(files, root);
    const values = [
      ...Object.entries(process.env).filter(([name]) => !HARMLESS.test(name)),
      ...[...this.ignored].flatMap((path) => Object.entries(parseEnv(readFileSync(path, 'utf8')))),
    ] as [string, string][];
    this.relocation = new Relocation(root);
    const { workspace } = this.relocation;
    const isPlace = (value: string): boolean =>
      isAbsolute(value) && (isWithin(value, root) || (isWithin(workspace, value) && existsSync(value)));
    this.values = values.map(([name, value]) => [name, this.relocation.inText(value)]);
    this.secrets = this.values.filter((_, place) => !isPlace(values[place]![1]));
  }

  /** The group without them, and with the names of what it then lacks. */
  removeFrom(group: Group): Group {
    const variables = Object.keys(group.env).filter((name) => this.isPrivate(name, group.env[name]!));
    const settings: string[] = [];
    return {
      ...group,
      env: Object.fromEntries(Object.entries(group.env).filter(([name]) => !variables.includes(name))),
      settings: mapFreeSettings(group.settings, (text, name) => (this.isIn(text) ? void settings.push(name) : text)),
      ...(variables.length + settings.length > 0 && { withheld: { variables, settings } }),
    };
  }

  /** The name of one whose value a compiler has put into a module. Compilers write out the `paths` of modules. */
  compiledInto({ code }: CompiledModule, source: string, paths: string[]): string | undefined {
    const isKnown = (value: string): boolean => source.includes(value) || paths.some((path) => path.includes(value));
    return this.secrets.find(
      ([, value]) => value.length >= MIN_COMPILED_SECRET_LENGTH && code.includes(value) && !isKnown(value),
    )?.[0];
  }

  private isIn(text: string): boolean {
    return this.secrets.some(([, value]) => value.length >= MIN_SECRET_LENGTH && text.includes(value));
  }

  private isPrivate(name: string, value: string): boolean {
    const origin = this.command.origins[name];
    const given = this.command.env[name];
    if (given !== undefined && value === this.relocation.inText(given))
      return origin === null || (origin !== undefined && this.ignored.has(origin));
    if (HARMLESS.test(name)) return false;
    return this.isIn(value) || this.values.some(([other, secret]) => other === name && secret === value);
  }
}
