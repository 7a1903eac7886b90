import { createHash } from 'node:crypto';
import type { Node, Program } from 'oxc-parser';
import type { Edits } from './edits.ts';
import { memoryAccessAt } from './memory-accesses.ts';
import { forEachChild } from './syntax.ts';

/** What a library must contain to be worth walking. The user's own files always are. */
export const LOADS_LATER = /\bimport\s*[(.]/;

/** How libraries keep an `import()` from being compiled away. */
const HIDDEN_IMPORT = /^(new )?Function\(\s*['"](\w+)['"],\s*['"]return import\(\2\);?['"],?\s*\)$/;

/** Calls that make no events, and whose source text may end up in a message. */
const PLAIN_CALLEES = /^(assert|expect|require|console|Math|JSON|Object|Symbol|eval|__vite_ssr_\w+[a-z]__)$/;

/** Code compiled for an old target waits by `yield`. */
const WAITS_BY_YIELD = /__awaiter|__async\b|[aA]sync_?[tT]o_?[gG]enerator/;

/** Ids follow from the place alone, so they do not depend on the order in which files are read. */
function siteId(file: string, line: number): number {
  return (createHash('sha256').update(`${file}:${line}`).digest().readUInt32BE() >>> 2) + 1;
}

function rootName(callee: Node): string | undefined {
  if (callee.type === 'MemberExpression') return rootName(callee.object);
  return callee.type === 'Identifier' ? callee.name : undefined;
}

const isPlain = (node: Node): boolean =>
  (node.type === 'CallExpression' || node.type === 'NewExpression') &&
  (node.callee.type === 'Super' || PLAIN_CALLEES.test(rootName(node.callee) ?? ''));

class Instrumenter {
  readonly sites = new Map<number, number>();
  private readonly sharesMemory: boolean;
  private readonly waitsByYield: boolean;

  constructor(
    private readonly edits: Edits,
    private readonly ownFile: string | undefined,
  ) {
    this.sharesMemory = ownFile !== undefined && /SharedArrayBuffer|Atomics|worker_threads/.test(edits.text);
    this.waitsByYield = WAITS_BY_YIELD.test(edits.text);
  }

  visit(node: Node, parent: Node | undefined, key: string): void {
    const { edits } = this;
    if (this.isHiddenImport(node)) return edits.replace(node.start, node.end, '(name => __heddle.import(name))');
    const wrapped = this.ownFile === undefined ? undefined : this.openWrapper(node, parent, key);
    const watched = this.sharesMemory ? this.watchMemory(node, parent, key) : undefined;
    if (node.type === 'ImportExpression' || (node.type === 'MetaProperty' && node.meta.name === 'import'))
      edits.insert(node.start, '__heddle.');
    forEachChild(node, (child, childKey) => this.visit(child, node, childKey));
    if (watched) edits.insert(watched.end, '))');
    if (wrapped) edits.insert(wrapped.end, ')');
  }

  private isHiddenImport(node: Node): boolean {
    if (node.type !== 'NewExpression' && node.type !== 'CallExpression') return false;
    return rootName(node.callee) === 'Function' && HIDDEN_IMPORT.test(this.edits.text.slice(node.start, node.end));
  }

  private awaitedBy(node: Node | undefined): Node | undefined {
    const waits =
      node?.type === 'YieldExpression' ? this.waitsByYield && !node.delegate : node?.type === 'AwaitExpression';
    return waits ? ((Reflect.get(node!, 'argument') as Node | null) ?? undefined) : undefined;
  }

  /** Passes a value through a function that notes its site. That adds no microtask. */
  private openWrapper(node: Node, parent: Node | undefined, key: string): Node | undefined {
    const awaited = this.awaitedBy(node);
    if (awaited === undefined) {
      if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return undefined;
      // The last call of a chain stands for all of it: wrapping a link would break `?.` and error messages.
      const isLink = key === 'callee' || key === 'object' || key === 'tag' || key === 'superClass';
      if (isLink || isPlain(node) || parent!.type === 'ChainExpression' || this.awaitedBy(parent)) return undefined;
    }
    const wrapped = awaited ?? node;
    const isMethod = wrapped.type === 'CallExpression' && wrapped.callee.type === 'MemberExpression';
    const site = this.siteAt(isMethod ? wrapped.callee.end - 1 : node.start);
    if (site === undefined) return undefined;
    this.edits.insert(wrapped.start, `__heddle.${awaited ? 'wait' : 'at'}(${site}, `);
    return wrapped;
  }

  private siteAt(offset: number): number | undefined {
    const line = this.edits.sourceLineAt(offset);
    if (line === undefined) return undefined;
    const site = siteId(this.ownFile!, line);
    this.sites.set(site, line);
    return site;
  }

  /** Opens a wrapper for an access to what may be shared memory. */
  private watchMemory(node: Node, parent: Node | undefined, key: string): Node | undefined {
    const watched = memoryAccessAt(node, parent, key, this.edits.text);
    const site = watched && this.siteAt(node.start);
    if (watched === undefined || site === undefined) return undefined;
    this.edits.insert(watched.wrapped.start, `__heddle.${watched.opening(site)}(`);
    return watched.wrapped;
  }
}

/**
 * Leads `import()` and `import.meta` to the loader. In a file of the user's own, which is given by its path in the
 * project, calls and awaits get site ids too. Gives the line of each.
 */
export function instrument(program: Program, edits: Edits, ownFile: string | undefined): [number, number][] {
  const instrumenter = new Instrumenter(edits, ownFile);
  instrumenter.visit(program, undefined, '');
  return [...instrumenter.sites];
}
