import { posix } from 'node:path';
import { Script } from 'node:vm';
import { isLibraryPath } from '../../protocol/paths.ts';
import type { CompiledModule } from '../../protocol/plan.ts';
import type { AnyFunction } from '../../sim/index.ts';
import { withLibraryEdits } from './library-edits.ts';

/** The parameters of a CommonJS module, as Node has them. */
export const COMMON_JS_HEAD = '(function (exports, require, module, __filename, __dirname) { ';

/** An arrow function may end inside the marks. */
const MARKED = / \/\*<\*\/.*?(\/\*>\*\/|$)/g;

/** Set while a debugger waits. It gives what to put before and after a module's code. */
export const debugging: { frame?: (unit: Unit) => [before: string, after: string] } = {};

/** Has `toString()` of a function leave out what was added to its text. */
export function hideAdditions(): void {
  const real = Function.prototype.toString;

  const { toString } = {
    toString(this: unknown): string {
      const text = real.call(this === toString ? real : this);
      return text.includes('/*<*/') ? text.replace(MARKED, '') : text;
    },
  };
  Function.prototype.toString = toString;
}

/** Gives a function of a module's `__heddle` and of its scope, which gives the function of the module itself. */
export function compile(path: string, names: string[], head: string, code: string, tail = '\n})'): AnyFunction {
  // All that is added in front has a line of its own, which stacks do not count.
  const text = `(function (__heddle, { ${names.join(', ')} }) { return ${head}\n${code}${tail}\n})`;
  return new Script(text, { filename: path, lineOffset: -1 }).runInThisContext() as AnyFunction;
}

interface Copy {
  scope: object;
  factory: AnyFunction;
  main?: AnyFunction;
}

/** A module that is compiled once, and evaluated in each run. */
export class Unit {
  readonly path: string;
  readonly folder: string;
  readonly isLibrary: boolean;
  usesCommonJs: boolean | undefined;
  private readonly factories = new Map<string, AnyFunction>();
  /** For fresh runs, and for those that keep libraries. V8 tunes each copy for the objects that it has seen. */
  private last: (Copy | undefined)[] = [undefined, undefined];

  constructor(
    /** Its path, or what only Vite knows it by. */
    readonly id: string,
    readonly compiled: CompiledModule,
  ) {
    this.path = compiled.format === 'vite' ? id.replace(/\?.*/, '') : id;
    this.folder = posix.dirname(this.path);
    this.isLibrary = isLibraryPath(id);
  }

  /** The module's function, for one evaluation. */
  instantiate(runtime: object, scope: object, isKept: boolean): AnyFunction {
    return this.within(scope, isKept).factory(runtime, scope) as AnyFunction;
  }

  /**
   * An ES module's function, which takes its `__heddle`. It is made once: V8 gives each new generator function a
   * hidden class in the old generation, which would keep a run's objects alive.
   */
  mainIn(scope: object, isKept: boolean): AnyFunction {
    const last = this.within(scope, isKept);
    return (last.main ??= last.factory(undefined, scope) as AnyFunction);
  }

  /** The line of the source for a place in the code. Undefined for what a compiler has added. */
  sourceLineOf(line: number, column: number): number | undefined {
    const { lines } = this.compiled;
    if (lines === undefined) return line || undefined;
    const pairs = lines[line - 1] ?? [];
    let place = 0;
    while (pairs[place + 2]! < column) place += 2;
    return pairs[place + 1];
  }

  /** Has the next evaluation compile it again. */
  forget(): void {
    this.factories.clear();
    this.last.fill(undefined);
  }

  private within(scope: object, isKept: boolean): Copy {
    const place = Number(isKept && this.isLibrary);
    if (this.last[place]?.scope !== scope)
      this.last[place] = { scope, factory: this.factoryFor(Object.keys(scope), place) };
    return this.last[place];
  }

  private factoryFor(names: string[], copy: number): AnyFunction {
    const key = `${copy} ${names.join()}`;
    if (!this.factories.has(key)) {
      const [before = '', after = ''] = debugging.frame?.(this) ?? [];
      const code = this.isLibrary ? withLibraryEdits(this.path, this.compiled.code) : this.compiled.code;
      this.factories.set(key, compile(this.path, names, this.head + before, code, `\n})${after}`));
    }
    return this.factories.get(key)!;
  }

  private get head(): string {
    const { format, linking } = this.compiled;
    if (format === 'vite') return '(async function () { "use strict";';
    if (linking === undefined) return COMMON_JS_HEAD;
    // It stops once it has handed out its exports, until all that it imports has been evaluated.
    const [kind, pause] = linking.awaits ? ['async function', 'await __heddle.turn'] : ['function*', 'yield'];
    return `(${kind} (__heddle) { "use strict"; ${linking.prologue} ${pause};`;
  }
}
