// Reads a script of package.json as far as that can be done without a shell.
import { execSync } from 'node:child_process';
import { parse } from 'shell-quote';
import { globSync } from 'tinyglobby';

/** A list of files is often made by one of these, which only read. */
const SUBSTITUTION = /\$\(((?:find|ls|pwd|git ls-files)\b[^()]*)\)|`((?:find|ls|pwd|git ls-files)\b[^`]*)`/g;
const SUBSTITUTION_TIMEOUT_MS = 10_000;
const VARIABLE = /\$\{(\w+)(?::?-([^}]*))?\}|\$(\w+)/g;
/** Hides a `$` that the shell would expand, until the variables before it are known. */
const MARK = '\uE000';

export type Word = string | { pattern: string };

function substitute(script: string, cwd: string): string {
  return script.replace(SUBSTITUTION, (whole, command?: string, quoted?: string) => {
    if (/-exec|-delete|[;>&]/.test(whole)) return whole;
    const options = { cwd, encoding: 'utf8', timeout: SUBSTITUTION_TIMEOUT_MS } as const;
    return execSync(`${command ?? quoted!} || true`, { ...options, stdio: ['ignore', 'pipe', 'ignore'] })
      .trim()
      .replaceAll('\n', ' ');
  });
}

/** The commands of a script, in order. Redirections are left out. */
export function commandsOf(script: string, cwd: string): Word[][] {
  const commands: Word[][] = [[]];
  let isRedirection = false;
  for (const token of parse(substitute(script, cwd).replaceAll('\n', ';'), (name) => `${MARK}{${name}}`)) {
    const words = commands.at(-1)!;
    if (isRedirection) isRedirection = false;
    else if (typeof token === 'string') words.push(token);
    else if ('comment' in token) break;
    else if (token.op === 'glob') words.push({ pattern: token.pattern });
    else if (!/[<>]/.test(token.op)) commands.push([]);
    else {
      isRedirection = true;
      if (words.at(-1) === '2') words.pop();
    }
  }
  return commands.filter((words) => words.length > 0);
}

/** Fills in variables and patterns. As in `sh`, `**` is no more than `*`, and a pattern that matches nothing stays. */
export function expand(word: Word, cwd: string, valueOf: (name: string) => string | undefined): string[] {
  const marked = typeof word === 'string' ? word : word.pattern;
  const text = marked.replace(new RegExp(`${MARK}\\{[^}]*\\}`, 'g'), (variable) =>
    `$${variable.slice(1)}`.replace(
      VARIABLE,
      (_all, name: string, fallback = '') => valueOf(name) || (fallback as string),
    ),
  );
  if (typeof word === 'string' || /^(-|\w+=)/.test(text)) return text === '' && marked !== '' ? [] : [text];
  const matches = globSync(text.replace(/\*+/g, '*'), { cwd, onlyFiles: false, expandDirectories: false }).sort();
  return matches.length > 0 ? matches : [text];
}
