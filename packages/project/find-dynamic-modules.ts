// Frameworks load routes, models, drivers and view engines by names that they make at run time, which no
// bundler can follow. So a file with such a load is built again, with the modules that it may mean:
// the scripts among its assets, and the project's dependencies that its own code names. They are evaluated
// only when asked for, and share their imports with the rest.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { join, resolve } from 'node:path';
import { decodeSource } from './source-encoding.ts';
import { manifestOf, projectPath } from './paths.ts';

/** The made-up module that registers them. Its name is part of a bundle's bytes. */
export const DYNAMIC_MODULES = 'heddle-offers';

/** What the user's own files in one build name: absolute paths of files, and strings that may name a package. */
export interface NamedInCode {
  files: Set<string>;
  packages: Set<string>;
}

export interface DynamicModule {
  name?: string;
  path: string;
  isCommonJs: boolean;
}

interface Manifest {
  type?: string;
  dependencies?: object;
  devDependencies?: object;
}

const NAME = /(?<!\b(?:from|import|require)\s*\(?\s*)(['"`])((?:@[\w.-]+\/)?\w[\w./-]{0,100})\1/g;
const SCRIPT = /(?<!\.d|[._-]test|\.spec)\.[cm]?[jt]s$/;
const SUPPLIED = /^(heddle|vitest|@jest\/globals)(\/|$)/;

export const loadsAtRunTime = (code: string): boolean =>
  /\b__require\d*\((?!")|\.importPath\b|[rR]equire\w*(\(\w*\))?\.resolve\(/.test(code);

export function packagesNamedIn(source: string): string[] {
  return [...source.matchAll(NAME)].map((match) => match[2]!);
}

function manifestAt(path: string | undefined): Manifest {
  try {
    return JSON.parse(decodeSource(readFileSync(path!))) as Manifest;
  } catch {
    return {};
  }
}

function isCommonJs(path: string): boolean {
  return /\.[cm][jt]s$/.test(path) ? /\.c[jt]s$/.test(path) : manifestAt(manifestOf(path)).type !== 'module';
}

function moduleOfFile(path: string, root: string): DynamicModule {
  return { path: projectPath(root, realpathSync(path)), isCommonJs: isCommonJs(path) };
}

function moduleOfPackage(name: string, root: string): DynamicModule {
  try {
    return { ...moduleOfFile(createRequire(join(root, 'index.js')).resolve(name), root), name };
  } catch {
    // A package may have no form that `require` can reach.
    return { name, path: `node_modules/${name}`, isCommonJs: false };
  }
}

/** For the values of `--module`. */
export function modulesAskedFor(names: string[], root: string): DynamicModule[] {
  return names.map((name) =>
    statSync(resolve(root, name), { throwIfNoEntry: false })?.isFile()
      ? moduleOfFile(resolve(root, name), root)
      : moduleOfPackage(name, root),
  );
}

export function modulesNamedIn({ files, packages }: NamedInCode, root: string): DynamicModule[] {
  const manifest = manifestAt(join(root, 'package.json'));
  const dependencies = new Set(Object.keys({ ...manifest.dependencies, ...manifest.devDependencies }));
  const isDependency = (name: string): boolean =>
    dependencies.has(/^(@[^/]+\/)?[^/]+/.exec(name)![0]) && !isBuiltin(name) && !SUPPLIED.test(name);
  return [
    ...[...files].sort().flatMap((path) => (SCRIPT.test(path) ? moduleOfFile(path, root) : [])),
    ...[...packages].sort().flatMap((name) => (isDependency(name) ? moduleOfPackage(name, root) : [])),
  ];
}

export function codeRegistering(modules: DynamicModule[]): string {
  const entries = modules.map(({ name, path, isCommonJs }) => {
    const specifier = JSON.stringify(name ?? `./${path}`);
    const required = isCommonJs ? `require: () => require(${specifier}), ` : '';
    return `{ ...${JSON.stringify({ name, path })}, ${required}import: () => import(${specifier}) }`;
  });
  return `__heddle.offer([${entries.join(',\n')}]);`;
}
