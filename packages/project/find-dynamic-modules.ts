// Frameworks load routes, models, drivers and view engines by names that they make at run time, which no
// bundler can follow. So a file with such a load is built again, with the modules that it may mean on offer:
// the scripts among its assets, and the project's dependencies that its own code names. They are evaluated
// only when asked for, and share their imports with the rest.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { join, resolve } from 'node:path';
import { decodeSource } from './source-encoding.ts';
import { manifestOf, projectPath } from './paths.ts';

export const OFFERS = 'heddle-offers';

/** What the user's own files in one build mention: absolute paths of files, and strings that may name a package. */
export interface Mentions {
  files: Set<string>;
  names: Set<string>;
}

export interface Offer {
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

export function mentionedNames(source: string): string[] {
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

function offerOfFile(path: string, root: string): Offer {
  return { path: projectPath(root, realpathSync(path)), isCommonJs: isCommonJs(path) };
}

function offerOfPackage(name: string, root: string): Offer {
  try {
    return { ...offerOfFile(createRequire(join(root, 'index.js')).resolve(name), root), name };
  } catch {
    // A package may have no form that `require` can reach.
    return { name, path: `node_modules/${name}`, isCommonJs: false };
  }
}

/** For the values of `--module`. */
export function offersAskedFor(names: string[], root: string): Offer[] {
  return names.map((name) =>
    statSync(resolve(root, name), { throwIfNoEntry: false })?.isFile()
      ? offerOfFile(resolve(root, name), root)
      : offerOfPackage(name, root),
  );
}

export function offersMentioned({ files, names }: Mentions, root: string): Offer[] {
  const manifest = manifestAt(join(root, 'package.json'));
  const dependencies = new Set(Object.keys({ ...manifest.dependencies, ...manifest.devDependencies }));
  const isDependency = (name: string): boolean =>
    dependencies.has(/^(@[^/]+\/)?[^/]+/.exec(name)![0]) && !isBuiltin(name) && !SUPPLIED.test(name);
  return [
    ...[...files].sort().flatMap((path) => (SCRIPT.test(path) ? offerOfFile(path, root) : [])),
    ...[...names].sort().flatMap((name) => (isDependency(name) ? offerOfPackage(name, root) : [])),
  ];
}

export function codeOffering(offers: Offer[]): string {
  const entries = offers.map(({ name, path, isCommonJs }) => {
    const specifier = JSON.stringify(name ?? `./${path}`);
    const required = isCommonJs ? `require: () => require(${specifier}), ` : '';
    return `{ ...${JSON.stringify({ name, path })}, ${required}import: () => import(${specifier}) }`;
  });
  return `__heddle.offer([${entries.join(',\n')}]);`;
}
