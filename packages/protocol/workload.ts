import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Bundle, FlatBundle, RecordedBundle } from './bundle.ts';
import type { Databases } from './databases.ts';
import { projectPathOf, virtualPathOf } from './paths.ts';
import { type Answer, isLack, type Lack, type Plan, type Question, type Resolved } from './plan.ts';

/** Answers by `keyOf` their questions, in the order in which they are likely to be asked. */
export type Sequel = [key: string, answer: Answer][];

/** Tests to run, from a disk or from a bundle. */
export interface Workload {
  /** What a process that runs them is given at its start. It asks for all else. */
  contents: { flat: FlatBundle } | { plan: Plan };
  files: Plan['files'];
  databases?: Databases | undefined;
  /** The user's own source files, by their paths in the project. */
  sources: Record<string, string>;
  answer(question: Question): Answer | Promise<Answer>;
  /** For a question that was foreseen, its answer and some of the next. Empty for any other. */
  sequelOf?(question: Question): Promise<Sequel>;
}

const ENDINGS = ['', '.js', '.json', '.ts', '.cjs', '.mjs', '/index.js', '/index.ts'];

/** The key under which a bundle keeps the answer. */
export function keyOf(question: Question): string {
  if (question[0] !== 'translate') return JSON.stringify(question);
  return JSON.stringify([...question.slice(0, 3), createHash('sha256').update(question[3]).digest('hex')]);
}

const own = <T>(table: Record<string, T>, key: string): T | undefined =>
  Object.hasOwn(table, key) ? table[key] : undefined;

const leftOut = (what: string, flag: string, name: string): Lack => ({
  message: `The test ${what} ${name}, which is not in the bundle. Make the bundle with ${flag} ${name}`,
});

/** Answers from what was recorded. It never says that something is missing unless it knows. */
class Recording {
  private sites: Map<number, { path: string; line: number }> | undefined;

  constructor(private readonly bundle: RecordedBundle) {}

  answer(question: Question): Answer {
    const recorded = own(this.bundle.answers, keyOf(question));
    if (recorded !== undefined) return recorded;
    switch (question[0]) {
      case 'resolve':
        return this.resolve(question);
      case 'load':
        return leftOut(
          'loads',
          /\.[cm]?[jt]sx?$/.test(question[2]) ? '--module' : '--assets',
          projectPathOf(question[2]),
        );
      case 'translate':
        return { message: `The test loads ${question[2]}, which it wrote. Only a run from the disk can compile that.` };
      case 'list':
        return leftOut('looks into', '--assets', projectPathOf(question[1]));
      case 'read': {
        const file = projectPathOf(question[1]);
        const text = own(this.bundle.sources, file);
        return text === undefined
          ? leftOut('reads', '--assets', file)
          : { base64: Buffer.from(text).toString('base64') };
      }
      case 'source': {
        const text = own(this.bundle.sources, projectPathOf(question[1]));
        return text === undefined ? { message: 'No source.' } : { text };
      }
      case 'site':
        return (this.sites ??= this.findSites()).get(question[1]) ?? { message: 'No site.' };
    }
  }

  /** For a name that no recorded run asked for. */
  private resolve([, group, lookup, from, specifier]: Question & ['resolve', ...unknown[]]): Resolved | Lack {
    if (!/^\.{0,2}(\/|$)/.test(specifier)) {
      const asked = own(this.bundle.answers, keyOf(['resolve', group, lookup, virtualPathOf(''), specifier]));
      return (asked as Resolved | undefined) ?? leftOut('loads', '--module', specifier);
    }
    const path = posix.resolve(lookup === 'vite' ? posix.dirname(from) : from, specifier);
    const spellings = [...ENDINGS.map((ending) => path + ending), path.replace(/js$/, 'ts')];
    for (const id of spellings) {
      const listed = this.answer(['list', posix.dirname(id)]);
      if ('entries' in listed && own(listed.entries, posix.basename(id)) === 'file')
        return { id, inVite: lookup === 'vite' };
    }
    const folder = this.answer(['list', posix.dirname(path)]);
    if (isLack(folder) || Object.keys(Reflect.get(folder, 'entries') as object).some(isNamed(posix.basename(path))))
      return leftOut('loads', '--module', projectPathOf(path));
    const code = lookup.endsWith('require') ? 'MODULE_NOT_FOUND' : 'ERR_MODULE_NOT_FOUND';
    return { code, message: `Cannot find module '${specifier}'` };
  }

  private findSites(): Map<number, { path: string; line: number }> {
    const sites = new Map<number, { path: string; line: number }>();
    for (const [key, answer] of Object.entries(this.bundle.answers)) {
      if (!('sites' in answer)) continue;
      const [, , path] = JSON.parse(key) as [string, number, string];
      for (const [id, line] of answer.sites ?? []) sites.set(id, { path, line });
    }
    return sites;
  }
}

const isNamed =
  (stem: string) =>
  (name: string): boolean =>
    name === stem || name.startsWith(`${stem}.`);

/** Whether a bundle shows that its project has no such file. It holds the names in most of the project's folders. */
export async function lacksFile(workload: Workload, file: string): Promise<boolean> {
  for (let path = virtualPathOf(file); path !== '/'; path = posix.dirname(path)) {
    const listed = await workload.answer(['list', posix.dirname(path)]);
    if ('entries' in listed) return own(listed.entries, posix.basename(path)) === undefined;
  }
  return false;
}

export function workloadOf(bundle: Bundle): Workload {
  const { sources } = bundle;
  if (!('plan' in bundle)) {
    const files = bundle.files.map(({ path }) => ({ path, group: 0 }));
    return { contents: { flat: bundle }, files, sources, answer: () => ({ message: 'A flat bundle holds it all.' }) };
  }
  const recording = new Recording(bundle);
  const { plan, databases } = bundle;
  return {
    contents: { plan },
    files: plan.files,
    databases,
    sources,
    answer: (question) => recording.answer(question),
  };
}
