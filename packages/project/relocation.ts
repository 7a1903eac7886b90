// A configuration or a compiler knows the project by its place on this machine, and a run sees it at another.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { CompiledModule } from '../protocol/plan.ts';
import { Edits } from './compile/edits.ts';
import { ancestryOf, isWithin, projectPath, toVirtual } from './paths.ts';
import { workspaceOf } from './visibility.ts';

/** Vite names a module outside its root by its whole path. */
const VITE_OUTSIDER = /(?<=_import__\(")\/@fs(\/[^"\\]+)(?=")/g;
/** Takes the place of that, with the path from the project's folder. */
const FROM_PROJECT = '/@project/';
const OPENS_TEXT = /(["'`]|:\/\/)$/;
const OPENS_VITE_IMPORT = /_import__\("$/;

const escaped = (text: string): string => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');

/** Turns paths of the project and its workspace, wherever they stand in a text, into those that a run sees. */
export class Relocation {
  readonly workspace: string;
  private readonly paths: RegExp;

  constructor(private readonly root: string) {
    this.workspace = workspaceOf(root);
    const folders = ancestryOf(root).filter((folder) => isWithin(this.workspace, folder) && dirname(folder) !== folder);
    const names = folders.map(escaped).join('|') || '(?!)';
    this.paths = new RegExp(`(?<=^|["'\`=:,\\s]|://)(${names})(/[\\w.@-]+)?(?![\\w.@-])`, 'g');
  }

  inText(text: string, isKept?: (path: string) => boolean): string {
    return text.replace(this.paths, (path, folder: string) => (isKept?.(path) ? path : this.placeOf(path, folder)));
  }

  /** What the module's author wrote stays as it is. */
  inModule(module: CompiledModule, sourceOf: () => string): CompiledModule {
    const { code, lines, linking, format } = module;
    const changes: [start: number, old: string, text: string][] = [];
    if (format === 'vite')
      for (const { index, 0: name, 1: path } of code.matchAll(VITE_OUTSIDER))
        changes.push([index, name, FROM_PROJECT + projectPath(this.root, path!)]);
    let written: Set<string> | undefined;
    const isWritten = (path: string): boolean => (written ??= new Set(sourceOf().match(this.paths))).has(path);
    if (code.includes(this.workspace)) {
      for (const { index, 0: path, 1: folder } of code.matchAll(this.paths)) {
        const before = code.slice(Math.max(0, index - 16), index);
        if (OPENS_TEXT.test(before) && !OPENS_VITE_IMPORT.test(before) && !isWritten(path))
          changes.push([index, path, this.placeOf(path, folder!)]);
      }
    }
    const relinked = linking
      ? { ...module, linking: { ...linking, imports: linking.imports.map((name) => this.inText(name, isWritten)) } }
      : module;
    if (changes.length === 0) return relinked;
    const edits = new Edits(code, lines);
    for (const [start, old, text] of changes) edits.replace(start, start + old.length, text);
    return { ...relinked, ...edits.apply() };
  }

  /** A specifier as Vite wrote it. */
  forVite(specifier: string): string {
    if (!specifier.startsWith(FROM_PROJECT)) return specifier;
    return `/@fs${resolve(this.root, specifier.slice(FROM_PROJECT.length))}`;
  }

  /** In a project at /app, "/app/login" is a route unless there is such a file. */
  private placeOf(path: string, folder: string): string {
    const mayBeRoute = dirname(dirname(folder)) === dirname(folder) && !existsSync(path);
    return mayBeRoute ? path : toVirtual(this.root, path);
  }
}
