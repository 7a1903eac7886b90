import { dirname, resolve } from 'node:path';
import { createPathsMatcher, getTsconfig, parseTsconfig, type TsConfigResult } from 'get-tsconfig';

const files = new Map<string, string>();
const byFolder = new Map<string, TsConfigResult | undefined>();
const matchers = new Map<string, ReturnType<typeof createPathsMatcher>>();

function find(folder: string): TsConfigResult | undefined {
  const named = process.env.TSX_TSCONFIG_PATH;
  try {
    return named
      ? { path: resolve(named), config: parseTsconfig(named, files) }
      : (getTsconfig(folder, 'tsconfig.json', files) ?? undefined);
  } catch {
    // One that extends a package which is not installed still lets most files compile.
    return undefined;
  }
}

function tsconfigIn(folder: string): TsConfigResult | undefined {
  if (!byFolder.has(folder)) byFolder.set(folder, find(folder));
  return byFolder.get(folder);
}

export const tsconfigFor = (path: string): TsConfigResult | undefined => tsconfigIn(dirname(path));

/** The paths that `paths` and `baseUrl` give a name. */
export function aliasesOf(specifier: string, folder: string): string[] {
  const tsconfig = tsconfigIn(folder);
  if (tsconfig === undefined) return [];
  if (!matchers.has(tsconfig.path)) matchers.set(tsconfig.path, createPathsMatcher(tsconfig));
  return matchers.get(tsconfig.path)?.(specifier) ?? [];
}
