// What must not leave this machine in a bundle unless the user says so.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseEnv } from 'node:util';
import ignore from 'ignore';
import type { Command } from '../detect/command.ts';
import { ancestryOf, isFile, isWithin, projectPath } from '../paths.ts';
import { workspaceOf } from '../visibility.ts';

/** Shorter values, such as "true" or "test", turn up by chance. */
const MIN_SECRET_LENGTH = 6;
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
 * The names of the variables that are made of the machine's own, or come from a file that git ignores. A configuration
 * or a global set-up may have copied either, so values are compared too.
 */
export function privateVariables(
  env: Record<string, string>,
  command: Command,
  root: string,
  allowed: Set<string>,
): string[] {
  const { origins, cwd } = command;
  const nearby = [...new Set([cwd, root])].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /^\.env|\.env$/.test(name))
      .map((name) => join(folder, name)),
  );
  const files = [...new Set([...nearby, ...Object.values(origins)])].filter(
    (path) => path !== null && isFile(path) && !allowed.has(path),
  ) as string[];
  const ignored = ignoredAmong(files, root);
  const outer = Object.entries(process.env).filter(([name]) => !HARMLESS.test(name));
  const secrets = [
    ...outer,
    ...[...ignored].flatMap((path) => Object.entries(parseEnv(readFileSync(path, 'utf8')))),
  ] as [string, string][];
  return Object.keys(env).filter((name) => {
    const [origin, value] = [origins[name], env[name]!];
    if (value === command.env[name]) return origin === null || (origin !== undefined && ignored.has(origin));
    if (HARMLESS.test(name)) return false;
    return secrets.some(([other, secret]) =>
      secret.length >= MIN_SECRET_LENGTH ? value.includes(secret) : other === name && secret === value,
    );
  });
}
