// Adds to what the natural runs have loaded all that those modules name, since another order may take another branch.
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { isLibraryPath } from '../../protocol/paths.ts';
import { type CompiledModule, COMPILER_HOOKS, type Lookup, OWN_MODULES, type Question } from '../../protocol/plan.ts';
import { keyOf } from '../../protocol/workload.ts';
import type { DiskWorkload } from '../disk-workload.ts';

type Load = Question & ['load', ...unknown[]];

const REQUEST =
  /(?<![\w$.])(require|require\.resolve|jest\.\w+)\(\s*(['"`])([^'"`$\n]+)\2|(import|_import__)\(\s*(['"`])([^'"`$\n]+)\5/g;
const COMMENT_LINE = /^\s*(\*|\/\/).*$/gm;
/** What an adapter stands for. */
const SUPPLIED = /^(mocha|ava|tape?|@jest\/globals|jest-environment-\w+)$/;
/** Large tools that libraries name for work that no run does. They are bundled as far as a run has loaded them. */
const TOOLS =
  /^(vite|vite-node|esbuild|rollup|rolldown|typescript|prettier|eslint|jsdom|happy-dom|synckit|@edge-runtime\/vm|@swc\/core|@vitest\/(browser|ui|coverage)[\w-]*|@babel\/(core|generator|traverse|types|parser|plugin-.*)|babel-.*)(\/|$)/;

function requestsOf([, , id, byRunner]: Load, { format, code, linking }: CompiledModule): [Lookup, string, string][] {
  if (format === 'json' || format === 'addon') return [];
  const folder = posix.dirname(id);
  const by = (kind: 'require' | 'import', specifier: string): [Lookup, string, string] =>
    format === 'vite' && kind === 'import'
      ? ['vite', id, specifier]
      : [byRunner && format !== 'vite' ? `runner-${kind}` : kind, folder, specifier];
  const found = [...code.replace(COMMENT_LINE, '').matchAll(REQUEST)].map((match) =>
    match[3] ? by('require', match[3]) : by('import', match[6]!),
  );
  return [...(linking?.imports ?? []).map((specifier) => by('import', specifier)), ...found];
}

export class Closure {
  private readonly seen = new Set<string>();

  constructor(private readonly disk: DiskWorkload) {}

  /** Gives whether the name leads anywhere. */
  async addName(group: number, lookup: Lookup, from: string, specifier: string): Promise<boolean> {
    const found = await this.disk.answer([
      'resolve',
      group,
      lookup,
      lookup !== 'vite' && specifier.startsWith('/') ? '/' : from,
      specifier,
    ]);
    if (!('id' in found)) return false;
    if (found.inVite || found.id.startsWith('/'))
      await this.add(['load', group, found.id, found.inVite ?? lookup.startsWith('runner')]);
    return true;
  }

  async add(load: Load): Promise<void> {
    if (this.seen.has(keyOf(load))) return;
    this.seen.add(keyOf(load));
    const [, group, id] = load;
    const module = await this.disk.answer(load);
    if (!('format' in module)) return;
    const isSkipped = (name: string): boolean =>
      isBuiltin(name) ||
      [OWN_MODULES, COMPILER_HOOKS, SUPPLIED].some((each) => each.test(name)) ||
      (isLibraryPath(id) && TOOLS.test(name));
    const usesStandIn = this.disk.contents.plan.groups[group]!.runner === 'stand-in';
    const requests = requestsOf(load, module).filter(
      ([, , name]) => !isSkipped(name) && !(usesStandIn && name === 'vitest'),
    );
    await Promise.all(requests.map((request) => this.addName(group, ...request)));
  }
}
