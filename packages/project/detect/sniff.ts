import { readFileSync } from 'node:fs';
import type { RunnerName } from '../../protocol/plan.ts';
import { decodeSource } from '../../protocol/source-encoding.ts';

const IMPORT =
  /(?:\bfrom|\bimport|\brequire\s*\()\s*\(?\s*['"](node:test|vitest|@jest\/globals|mocha|ava|tape|tap)['"]/g;
const DECLARES = /(?<![\w$.])(describe|it|test|suite|context|specify)(\.\w+)*\s*[(`]/;
const COMMENT = /^\s*(\/\/.*|\/\*[^]*?\*\/)/gm;
const BY_PACKAGE: Record<string, RunnerName> = { 'node:test': 'node', '@jest/globals': 'jest' };

/** The runner that a file imports; `globals` if it seems to declare tests without one. */
export function runnerOf(path: string): RunnerName | 'globals' | undefined {
  const text = decodeSource(readFileSync(path)).replace(COMMENT, '');
  const names = [...text.matchAll(IMPORT)].map((match) => match[1]!);
  // Others borrow the mocks of `node:test`.
  const name = names.find((each) => each !== 'node:test') ?? names[0];
  const borrows = name === 'node:test' && /\{\s*mock\s*\}\s*(from|=\s*require\()\s*['"]node:test/.test(text);
  if (name !== undefined && !borrows) return BY_PACKAGE[name] ?? (name as RunnerName);
  return DECLARES.test(text) ? 'globals' : undefined;
}
