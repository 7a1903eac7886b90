// The plain part of the shell's language: commands with quotes and variables, lists, pipelines and redirections.
import { parse } from 'shell-quote';

/** The texts of the commands of one pipeline, and what joins it to the one before. */
export interface Line {
  joiner: string;
  commands: string[];
}

export interface Redirection {
  fd: number;
  how: string;
  target: string;
}

export interface Words {
  variables: Record<string, string>;
  words: string[];
  redirections: Redirection[];
}

const QUOTED = /'[^']*'|"(?:\\.|[^"\\])*"|\\./gs;
const JOINER = /(&&|\|\||;|\n)/;
const REDIRECTION = /(?:(?<!\S)(\d))?(>>|>&|>|<)\s*([^\s<>]+)/g;
const VARIABLE = /\$(\{\w+\}|[A-Za-z_]\w*)/g;
const KEYWORD =
  /^\s*(if|for|while|until|case|function|set|trap|eval|source|\.|read|wait|unset|kill|command|umask|ulimit|!)(\s|$)/;
const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;

/** The same length, with nothing in quotes that means anything. */
const masked = (text: string): string => text.replace(QUOTED, (quoted) => '_'.repeat(quoted.length));

/** Like `split`, but not within quotes. */
function splitAt(text: string, separator: RegExp): string[] {
  let place = 0;
  return masked(text)
    .split(separator)
    .map(({ length }) => text.slice(place, (place += length)));
}

function isPlain(command: string): boolean {
  const expanding = command.replace(QUOTED, (quoted) => (quoted.startsWith('"') ? quoted.replace(/\\./gs, '') : ''));
  const bare = masked(command)
    .replace(VARIABLE, '_')
    .replace(REDIRECTION, (_all, _fd, _how, target: string) => target);
  const isOdd =
    /[`$]/.test(expanding.replace(VARIABLE, '')) || /[&<>(){}*?[~#'"]|<</.test(bare) || /<<|<&/.test(masked(command));
  return command.trim() !== '' && !isOdd && !KEYWORD.test(command);
}

/** Undefined if the script uses more than the plain part. */
export function linesOf(script: string): Line[] | undefined {
  const parts = splitAt(script, JOINER);
  const lines: Line[] = [];
  for (let place = 0; place < parts.length; place += 2) {
    const joiner = parts[place - 1] ?? ';';
    if (parts[place]!.trim() === '' && joiner.length === 1) continue;
    lines.push({ joiner, commands: splitAt(parts[place]!, /(\|)/).filter((_part, index) => index % 2 === 0) });
  }
  return lines.every(({ commands }) => commands.every(isPlain)) ? lines : undefined;
}

/** A variable outside quotes gives as many words as it holds. */
function expand(text: string, env: Record<string, string>): string[] {
  const valueOf = (name: string): string => (Object.hasOwn(env, name) ? env[name]! : '');
  return splitAt(text, /(\s+)/).flatMap((word) => {
    const words = parse(word, valueOf) as string[];
    return /^\$[\w{}]+$/.test(word) ? (words.join(' ').match(/\S+/g) ?? []) : words;
  });
}

export function wordsOf(command: string, env: Record<string, string>): Words {
  const redirections: Redirection[] = [];
  let rest = command;
  for (const { 0: all, 1: fd, 2: how = '', 3: target = '', index } of masked(command).matchAll(REDIRECTION)) {
    const end = index + all.length;
    const [name = ''] = expand(command.slice(end - target.length, end), env);
    redirections.push({ fd: Number(fd ?? (how === '<' ? 0 : 1)), how, target: name });
    rest = rest.slice(0, index) + ' '.repeat(all.length) + rest.slice(end);
  }
  const words = expand(rest, env);
  const variables: Record<string, string> = {};
  for (let match; (match = ASSIGNMENT.exec(words[0] ?? '')); words.shift()) variables[match[1]!] = match[2]!;
  return { variables, words, redirections };
}
