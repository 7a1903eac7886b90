import { decode, encode } from '@jridgewell/sourcemap-codec';

export const EXTERNAL = 'heddle-external:';

const IMPORT = new RegExp(`^import (?:([^;"]*?) from )?("${EXTERNAL}[^"]*")[^;\\n]*;`, 'gm');

/** Turns `import a, { b as c } from "x"` into a declaration, on as many lines as it had. */
function declarationFor(statement: string, clause: string | undefined, specifier: string): string {
  const module = `__heddle.import(${specifier})`;
  const [, whole] = /\* as (\S+)/.exec(clause ?? '') ?? [];
  const [, fallback] = /^([^\s,{*]+)/.exec(clause ?? '') ?? [];
  const [, named] = /\{([^}]*)\}/.exec(clause ?? '') ?? [];
  const bindings = [
    whole && `${whole} = ${module}`,
    fallback && `${fallback} = ${module}.default`,
    named && `{${named.replace(/\s+/g, ' ').replaceAll(' as ', ': ')}} = ${module}`,
  ].filter(Boolean);
  const newlines = statement.replace(/[^\n]/g, '');
  return (bindings.length > 0 ? `var ${bindings.join(', ')};` : `${module};`) + newlines;
}

export interface Inputs {
  /** The paths by which the bundler heads each file's part of its output. */
  all: Set<string>;
  /** Those that are CommonJS or JSON. Empty if one of them needs an ES module. */
  commonJs: Set<string>;
}

/**
 * Wraps the bundler's ES module in a function, so that each run evaluates it afresh. ES modules are
 * strict and CommonJS modules are not, so the latter, which only define functions, move out in front.
 */
export function toFactory(
  output: string,
  mappings: string,
  inputs: Inputs,
  strict: boolean,
): { code: string; mappings: string } {
  const lines = output
    .replace(IMPORT, declarationFor)
    .replace(/^export \{\};$/m, '')
    .replace(/^var __commonJS = \(cb, mod\) => /m, '$&__heddle.library(cb) ?? ')
    .replace('((mod = { exports: {} }).exports, mod)', '((mod = new __heddle.Module()).exports, mod)')
    .split('\n');
  const lineMappings = decode(mappings);
  const outer: number[] = [];
  const inner: number[] = [];
  let part = outer;
  lines.forEach((line, index) => {
    const path = line.slice(3);
    if (line.startsWith('// ') && inputs.all.has(path)) part = inputs.commonJs.has(path) ? outer : inner;
    part.push(index);
  });
  const text = (indexes: number[]): string[] => indexes.map((index) => lines[index]!);
  const mapped = (indexes: number[]): typeof lineMappings => indexes.map((index) => lineMappings[index] ?? []);
  return {
    code: [
      '(function (__heddle, require) {',
      ...text(outer),
      `return (async function () {${strict ? ' "use strict";' : ''}`,
      ...text(inner),
      '})(); })',
    ].join('\n'),
    mappings: encode([[], ...mapped(outer), [], ...mapped(inner)]),
  };
}
