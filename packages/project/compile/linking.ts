// Makes the body of a function out of an ES module. Its imports become variables that the loader keeps up to date,
// so that every use of one, and with it the text of each function, stays as it was written.
import type { ExportDefaultDeclaration, ModuleExportName, Node, Program } from 'oxc-parser';
import type { Linking } from '../../protocol/plan.ts';
import type { Edits } from './edits.ts';
import { forEachChild, isFunction, namesIn } from './syntax.ts';

const DEFAULT = '__heddle_default';
const quote = JSON.stringify;

const nameOf = (name: ModuleExportName): string => (name.type === 'Identifier' ? name.name : name.value);

function declaredBy(node: Node): string[] {
  if (node.type === 'VariableDeclaration') return node.declarations.flatMap(({ id }) => namesIn(id));
  return node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration' ? namesIn(node.id) : [];
}

class Linker {
  /** For each module that it imports, the assignments that take values from its namespace `__m`. */
  private readonly imports = new Map<string, string[]>();
  private readonly variables = new Set<string>();
  /** The variable behind each exported name. */
  private readonly exports = new Map<string, string>();
  private readonly stars = new Set<string>();
  private exported = new Set<string>();
  private preamble = '';
  private defaultEnd: number | undefined;
  private awaits = false;
  private isLive = false;

  constructor(private readonly edits: Edits) {}

  link(program: Program, interop: boolean): Linking {
    for (const statement of program.body) this.declare(statement);
    this.exported = new Set(this.exports.values());
    if (this.exported.size > 0 || this.edits.text.includes('await')) this.watch(program, false);
    if (this.defaultEnd !== undefined) this.edits.insert(this.defaultEnd, '};__heddle.changed();');
    for (const statement of program.body) {
      const declaration = (Reflect.get(statement, 'declaration') as Node | null | undefined) ?? statement;
      // A module that imports this one in a circle may use the value before this one has finished.
      if (declaration.type !== 'FunctionDeclaration' && declaredBy(declaration).some((name) => this.exported.has(name)))
        this.edits.insert(statement.end, ';__heddle.changed();');
    }
    const names = [...this.exports.keys()].sort();
    const getters = names.map((name) => `get ${quote(name)}(){return ${this.exports.get(name)}}`);
    const setters = [...this.imports.values()].map((each) => (each.length > 0 ? `__m=>{${each.join(';')}}` : 'null'));
    const imports = [...this.imports.keys()];
    return {
      prologue:
        (this.variables.size > 0 ? `let ${[...this.variables].join(',')};` : '') +
        `${this.preamble}__heddle.link({__proto__:null,${getters.join(',')}},[${setters.join(',')}]);`,
      imports,
      stars: [...this.stars].map((specifier) => imports.indexOf(specifier)),
      awaits: this.awaits,
      isLive: this.isLive,
      reexports: this.stars.size > 0 || [...this.exported].some((name) => this.variables.has(name)),
      interop,
    };
  }

  /** Without a name, the variable stands for the whole namespace. */
  private take(specifier: string, variable?: string, name?: string): void {
    if (!this.imports.has(specifier)) this.imports.set(specifier, []);
    if (variable === undefined) return;
    this.variables.add(variable);
    this.imports.get(specifier)!.push(`${variable}=__m${name === undefined ? '' : `[${quote(name)}]`}`);
  }

  private passOn(specifier: string, exported: ModuleExportName, name?: string): void {
    const variable = `__heddle_${this.variables.size}`;
    this.take(specifier, variable, name);
    this.exports.set(nameOf(exported), variable);
  }

  private declare(node: Node): void {
    if (node.type === 'ExportDefaultDeclaration') return this.declareDefault(node);
    if (node.type === 'ImportDeclaration') {
      this.take(node.source.value);
      for (const each of node.specifiers) {
        const whole = each.type === 'ImportNamespaceSpecifier' ? undefined : 'default';
        this.take(node.source.value, each.local.name, each.type === 'ImportSpecifier' ? nameOf(each.imported) : whole);
      }
    } else if (node.type === 'ExportAllDeclaration') {
      this.take(node.source.value);
      if (node.exported) this.passOn(node.source.value, node.exported);
      else this.stars.add(node.source.value);
    } else if (node.type !== 'ExportNamedDeclaration') return;
    else if (node.declaration) {
      for (const name of declaredBy(node.declaration)) this.exports.set(name, name);
      return this.edits.replace(node.start, node.declaration.start, ';');
    } else {
      if (node.source) this.take(node.source.value);
      for (const { local, exported } of node.specifiers) {
        if (node.source) this.passOn(node.source.value, exported, nameOf(local));
        else this.exports.set(nameOf(exported), nameOf(local));
      }
    }
    this.edits.replace(node.start, node.end, ';');
  }

  private declareDefault({ start, end, declaration }: ExportDefaultDeclaration): void {
    const [name] = declaredBy(declaration);
    this.exports.set('default', name ?? DEFAULT);
    if (name !== undefined) this.edits.replace(start, declaration.start, ';');
    else if (declaration.type === 'FunctionDeclaration') {
      // It must stay a declaration, which is there before the module runs.
      const head = /^[^(]*/.exec(this.edits.text.slice(declaration.start, declaration.end))![0];
      this.edits.replace(start, declaration.start, ';');
      this.edits.insert(declaration.start + head.length, ` ${DEFAULT}`);
      this.preamble = `Object.defineProperty(${DEFAULT},"name",{value:"default"});`;
    } else {
      // As a property, a nameless class or function is called "default".
      this.edits.replace(start, declaration.start, `;const{default:${DEFAULT}}={default:`);
      this.defaultEnd = this.edits.text[end - 1] === ';' ? end - 1 : end;
    }
  }

  /** Finds a top-level `await`, and has each assignment to an export reach those who import it. */
  private watch(node: Node, inFunction: boolean): void {
    if (node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)) this.awaits ||= !inFunction;
    const target = node.type === 'AssignmentExpression' ? node.left : node.type === 'UpdateExpression' && node.argument;
    const assigns = target && namesIn(target).some((name) => this.exported.has(name));
    if (assigns) {
      this.isLive = true;
      this.edits.insert(node.start, '__heddle.changed(');
    }
    const isInside = inFunction || isFunction(node);
    forEachChild(node, (child) => this.watch(child, isInside));
    if (assigns) this.edits.insert(node.end, ')');
  }
}

/** Call it after all other edits, so that what it adds at the end of a statement comes last. */
export function link(program: Program, edits: Edits, interop: boolean): Linking {
  return new Linker(edits).link(program, interop);
}
