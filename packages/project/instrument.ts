import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { type Node, parseSync, visitorKeys } from 'oxc-parser';
import { memoryAccessAt } from './memory-accesses.ts';

export interface Instrumented {
  code: string;
  /** The line of each site id in the code. */
  sites: Map<number, number>;
}

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** What a library must contain to be worth parsing. The user's own files always are. */
export const NEEDS_REWRITING = /__dirname|__filename|import\.meta|createRequire|\bimport\(/;

/** How libraries keep an `import()` from being compiled away. */
const HIDDEN_IMPORT = /^new Function\(['"](\w+)['"], ?['"]return import\(\1\);?['"]\)$/;

/** Calls that make no events, and whose source text may end up in a message or be read by the bundler. */
const PLAIN_CALLEES = new Set(['assert', 'expect', 'require', 'console', 'Math', 'JSON', 'Object', 'Symbol']);

/** Ids follow from the place alone, so they do not depend on the order in which files are read. */
function siteId(file: string, line: number): number {
  return (createHash('sha256').update(`${file}:${line}`).digest().readUInt32BE() >>> 2) + 1;
}

function rootName(callee: Node): string | undefined {
  if (callee.type === 'MemberExpression') return rootName(callee.object);
  return callee.type === 'Identifier' ? callee.name : undefined;
}

/** Rewrites one file. Every edit stays within its line, so line numbers need no source map. */
class Rewriter {
  readonly edits: Edit[] = [];
  readonly sites = new Map<number, number>();
  private readonly lineStarts: number[];
  private readonly sharesMemory: boolean;

  constructor(
    private readonly source: string,
    private readonly file: string,
    private readonly markSites: boolean,
  ) {
    this.sharesMemory = markSites && /SharedArrayBuffer|Atomics|worker_threads/.test(source);
    this.lineStarts = markSites ? [...source.matchAll(/\r\n|[\n\r]/g)].map(({ index }) => index + 1) : [];
  }

  visit(node: Node, parent: Node | undefined, key: string): void {
    if (this.rewriteLoading(node)) return;
    const wrapped = this.markSites ? this.openWrapper(node, parent, key) : undefined;
    this.rewritePaths(node, parent, key);
    const closing = this.sharesMemory ? this.watchMemory(node, parent, key) : undefined;
    // Loading a module takes time, which the bundler's own translation would leave out.
    const specifier =
      node.type === 'ImportExpression' && node.source.type === 'Literal' ? String(node.source.value) : undefined;
    if (specifier)
      this.edits.push({
        start: node.start,
        end: node.start,
        text: `__heddle.load(${JSON.stringify(specifier)}, () => `,
      });
    for (const childKey of visitorKeys[node.type] ?? []) {
      for (const child of [Reflect.get(node, childKey) as Node | Node[] | null].flat()) {
        if (child) this.visit(child, node, childKey);
      }
    }
    if (closing) this.edits.push(closing);
    if (specifier) this.edits.push({ start: node.end, end: node.end, text: ')' });
    if (wrapped) this.edits.push({ start: wrapped.end, end: wrapped.end, text: ')' });
  }

  /** Passes a value through a function that notes its site. That adds no microtask. */
  private openWrapper(node: Node, parent: Node | undefined, key: string): Node | undefined {
    let wrapped: Node;
    let place = node.start;
    if (node.type === 'AwaitExpression') wrapped = node.argument;
    else if (node.type === 'CallExpression' || node.type === 'NewExpression') {
      // The last call of a chain stands for all of it: wrapping a link would break `?.` and error messages.
      const isLink = key === 'callee' || key === 'object' || key === 'tag' || key === 'superClass';
      const isPlain = PLAIN_CALLEES.has(rootName(node.callee) ?? '') || node.callee.type === 'Super';
      const wraps = ['ChainExpression', 'TSNonNullExpression', 'Decorator', 'AwaitExpression'];
      if (isLink || isPlain || wraps.includes(parent!.type)) return undefined;
      wrapped = node;
    } else return undefined;
    const call = wrapped.type === 'CallExpression' ? wrapped : undefined;
    if (call?.callee.type === 'MemberExpression') place = call.callee.end;
    const site = this.siteAt(place);
    const hook = wrapped === node ? 'at' : 'wait';
    this.edits.push({ start: wrapped.start, end: wrapped.start, text: ` __heddle.${hook}(${site}, ` });
    return wrapped;
  }

  private siteAt(offset: number): number {
    const line = this.lineAt(offset);
    const site = siteId(this.file, line);
    this.sites.set(site, line);
    return site;
  }

  /** Opens a wrapper for an access to what may be shared memory, and gives the edit that closes it. */
  private watchMemory(node: Node, parent: Node | undefined, key: string): Edit | undefined {
    const watched = memoryAccessAt(node, parent, key, this.source);
    if (watched === undefined) return undefined;
    const { start, end } = watched.wrapped;
    this.edits.push({ start, end: start, text: ` __heddle.${watched.opening(this.siteAt(node.start))}(` });
    return { start: end, end, text: '))' };
  }

  /** Leads paths that are known only at run time to the files of the bundle. Gives whether that took the whole node. */
  private rewriteLoading(node: Node): boolean {
    const { start, end } = node;
    const text = (): string => this.source.slice(start, end);
    if (node.type === 'ImportExpression' && !/^(Literal|TemplateLiteral|BinaryExpression)$/.test(node.source.type)) {
      this.edits.push({ start, end: start + 'import'.length, text: '__heddle.importPath' });
    } else if (node.type === 'NewExpression' && HIDDEN_IMPORT.test(text())) {
      return this.edits.push({ start, end, text: '(__heddle.importPath)' }) > 0;
    } else if (node.type === 'CallExpression' && rootName(node.callee) === 'require') {
      const [, path] = /^require\.resolve\(['"](\.[^'"\\]*)['"]\)$/.exec(text()) ?? [];
      if (path)
        return (
          this.edits.push({
            start,
            end,
            text: `__heddle.path(${JSON.stringify(posix.join(posix.dirname(this.file), path))})`,
          }) > 0
        );
    }
    return false;
  }

  private rewritePaths(node: Node, parent: Node | undefined, key: string): void {
    const replace = (text: string): void => void this.edits.push({ start: node.start, end: node.end, text });
    if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      replace(`__heddle.meta(${JSON.stringify(this.file)})`);
    }
    if (node.type !== 'Identifier') return;
    // The bundler follows only the global `require`, so one made by createRequire must not hide it.
    if (node.name === 'require' && parent?.type === 'VariableDeclarator' && key === 'id') {
      if (/createRequire\w*\s*\(/.test(this.source.slice(node.end, parent.end))) replace('__createdRequire');
    }
    if (node.name !== '__dirname' && node.name !== '__filename') return;
    const isName = (key === 'property' || key === 'key') && !Reflect.get(parent!, 'computed');
    const isOwn = new RegExp(`(const|let|var|import)\\s+(\\{[^}]*)?${node.name}\\b|[(,]\\s*${node.name}\\s*=[^=]`).test(
      this.source,
    );
    if (isName || isOwn || key === 'params') return;
    const value = `__heddle.path(${JSON.stringify(node.name === '__dirname' ? posix.dirname(this.file) : this.file)})`;
    replace(parent?.type === 'Property' && parent.shorthand ? `${node.name}: ${value}` : value);
  }

  private lineAt(offset: number): number {
    let [low, high] = [0, this.lineStarts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.lineStarts[middle]! <= offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  }
}

/**
 * Makes a file independent of where it lies on disk, and, if it is the user's own, gives its calls and
 * awaits site ids. A file that does not parse is left for the bundler to complain about.
 */
export function instrument(source: string, file: string, markSites: boolean): Instrumented {
  const parse = (sourceType: 'module' | 'commonjs'): ReturnType<typeof parseSync> =>
    parseSync(file, source, { sourceType });
  let parsed = parse('module');
  if (parsed.errors.length > 0) parsed = parse('commonjs');
  if (parsed.errors.length > 0) return { code: source, sites: new Map() };
  const rewriter = new Rewriter(source, file, markSites);
  rewriter.visit(parsed.program, undefined, '');
  let code = '';
  let position = 0;
  for (const { start, end, text } of rewriter.edits.sort((a, b) => a.start - b.start)) {
    code += source.slice(position, start) + text;
    position = end;
  }
  return { code: code + source.slice(position), sites: rewriter.sites };
}
