import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { RunnerName } from '../../protocol/plan.ts';
import { decodeSource } from '../../protocol/source-encoding.ts';
import { isFile } from '../paths.ts';

const IMPORT =
  /(?:\bfrom|\bimport|\brequire\s*\()\s*\(?\s*['"](node:test|vitest|@jest\/globals|mocha|ava|tape|tap)['"]/g;
const DECLARES = /(?<![\w$.])(describe|it|test|suite|context|specify)(\.\w+)*\s*[(`]/;
const FROM_HELPER = /\{[^{}]*\b(?:test|it|describe)\b[^{}]*\}\s*(?:from|=\s*require\()\s*['"](\.[^'"]+)['"]/;
const COMMENT = /^\s*(\/\/.*|\/\*[^]*?\*\/)/gm;
const BY_PACKAGE: Record<string, RunnerName> = { 'node:test': 'node', '@jest/globals': 'jest' };

/** A file of the project's own that hands the runner's functions on. */
function helperOf(path: string, text: string): string | undefined {
  const [, specifier] = FROM_HELPER.exec(text) ?? [];
  const base = specifier && resolve(dirname(path), specifier);
  return base && [base, `${base}.js`, `${base}.ts`, base.replace(/js$/, 'ts')].find(isFile);
}

/** The runner that a file imports, itself or through one helper; `globals` if it seems to declare tests without one. */
export function runnerOf(path: string, followsHelper = true): RunnerName | 'globals' | undefined {
  const text = decodeSource(readFileSync(path)).replace(COMMENT, '');
  const names = [...text.matchAll(IMPORT)].map((match) => match[1]!);
  // Others borrow the mocks of `node:test`.
  const name = names.find((each) => each !== 'node:test') ?? names[0];
  const borrows = name === 'node:test' && /\{\s*mock\s*\}\s*(from|=\s*require\()\s*['"]node:test/.test(text);
  if (name !== undefined && !borrows) return BY_PACKAGE[name] ?? (name as RunnerName);
  const helper = followsHelper && helperOf(path, text);
  const handedOn = helper ? runnerOf(helper, false) : undefined;
  if (handedOn !== undefined) return handedOn;
  return DECLARES.test(text) ? 'globals' : undefined;
}
