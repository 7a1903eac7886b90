// The modules that a bundle holds in case its code asks for them by a name made at run time.
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { current } from '../../engine/index.ts';
import { PROJECT_FOLDER, simulatedModule } from '../../sim/index.ts';
import { missingModule } from './missing-modules.ts';

export interface DynamicModule {
  /** That of a package. */
  name?: string;
  path: string;
  import: () => Promise<unknown>;
  /** An ES module has none. */
  require?: () => object;
}

const ENDINGS = ['', '.js', '.ts', '/index.js', '/index.ts'];

const dynamicModulesOf = (): Map<string, DynamicModule> => new Map();
const parsedOf = (): Map<string, object> => new Map();

export function addDynamicModules(modules: DynamicModule[]): void {
  const known = current.run!.local(dynamicModulesOf);
  for (const module of modules) {
    module.path = posix.resolve(PROJECT_FOLDER, module.path);
    for (const key of [module.name, module.path]) if (key !== undefined && !known.has(key)) known.set(key, module);
  }
}

export function findDynamicModule(specifier: string): DynamicModule | undefined {
  const known = current.run?.existing(dynamicModulesOf);
  if (known === undefined) return undefined;
  const wanted = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
  // TypeScript is named by what it compiles to.
  const spellings = [...ENDINGS.map((ending) => wanted + ending), wanted.replace(/js$/, 'ts')];
  return known.get(spellings.find((spelling) => known.has(spelling)) ?? '');
}

/** JSON needs no bundling: it comes from the run's own files. */
export function readJson(path: string): object {
  const fs = simulatedModule('fs') as typeof import('node:fs');
  const parsed = current.run!.local(parsedOf);
  if (parsed.has(path)) return parsed.get(path)!;
  if (!fs.existsSync(path)) throw missingModule(path);
  parsed.set(path, JSON.parse(fs.readFileSync(path, 'utf8').replace(/^\uFEFF/, '')) as object);
  return parsed.get(path)!;
}
