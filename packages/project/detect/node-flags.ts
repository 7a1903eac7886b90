import { parse } from 'shell-quote';

/** What Node's own flags say, as far as a run can tell the difference. */
export interface NodeFlags {
  preloads: { specifier: string; flag: 'require' | 'import' | 'loader' }[];
  envFiles: { path: string; isOptional: boolean }[];
  conditions: string[];
  exposesGc: boolean;
  hasVmModules: boolean;
  isTest: boolean;
  only: boolean;
  namePatterns: string[];
  skipPatterns: string[];
}

const TAKES_VALUE =
  /^(-[rCPO]|--(project|compiler-options|require|import|(experimental-)?loader|env-file(-if-exists)?|conditions|title|tsconfig|disable-warning|unhandled-rejections|max-old-space-size|test-(name-pattern|skip-pattern|reporter(-destination)?|concurrency|timeout|shard|isolation|coverage-\w+)))$/;

export const noNodeFlags = (): NodeFlags => ({
  preloads: [],
  envFiles: [],
  conditions: [],
  exposesGc: false,
  hasVmModules: false,
  isTest: false,
  only: false,
  namePatterns: [],
  skipPatterns: [],
});

export const wordsOf = (text: string): string[] => parse(text).filter((word) => typeof word === 'string');

function note(flags: NodeFlags, name: string, value: string): void {
  if (name === '-r' || name === '--require') flags.preloads.push({ specifier: value, flag: 'require' });
  else if (name === '--import') flags.preloads.push({ specifier: value, flag: 'import' });
  else if (name.endsWith('loader')) flags.preloads.push({ specifier: value, flag: 'loader' });
  else if (name.startsWith('--env-file')) flags.envFiles.push({ path: value, isOptional: name.endsWith('exists') });
  else if (name === '-C' || name === '--conditions') flags.conditions.push(value);
  else if (name === '--test-name-pattern') flags.namePatterns.push(value);
  else if (name === '--test-skip-pattern') flags.skipPatterns.push(value);
  flags.exposesGc ||= name === '--expose-gc';
  flags.hasVmModules ||= name === '--experimental-vm-modules';
  flags.isTest ||= name === '--test';
  flags.only ||= name === '--test-only';
}

/** Adds the flags at the start of `words` to `flags`, and gives the rest. After `--test`, flags may stand anywhere. */
export function readNodeFlags(words: string[], flags: NodeFlags): string[] {
  const rest: string[] = [];
  for (let place = 0; place < words.length; place++) {
    const word = words[place]!;
    if (!word.startsWith('-') && !flags.isTest) return words.slice(place);
    if (!word.startsWith('-')) rest.push(word);
    else {
      const [, given, value] = /^([^=]*)(?:=(.*))?$/s.exec(word)!;
      const name = given!.replaceAll('_', '-');
      note(flags, name, value ?? (TAKES_VALUE.test(name) ? (words[++place] ?? '') : ''));
    }
  }
  return rest;
}
