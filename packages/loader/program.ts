// Starts the code of a child process, as Node would from its command line.
import { builtinModules } from 'node:module';
import type { NodeProgram } from '../sim/index.ts';
import { Module } from './modules/module.ts';
import type { Registry } from './modules/registry.ts';

const MODULE_SYNTAX = /(^|[;\n])\s*(import\s*[\w{*'"]|export\s)/;

/** Code on the command line has Node's modules under their own names. */
const NAMED_MODULES = builtinModules.filter(
  (name) => /^[a-z]\w*$/.test(name) && !/^(module|process|console|sys|domain)$/.test(name),
);

function evaluateText({ code, prints }: NodeProgram, cwd: string): void {
  const used = NAMED_MODULES.filter((name) => new RegExp(`(?<![\\w$.'"/:])${name}\\s*\\.`).test(code!));
  const names = used.map((name) => `var ${name} = require('${name}');`).join(' ');
  const text = `${names} return (function () { return eval(${JSON.stringify(`${code}\n//# sourceURL=[eval]`)}); })();`;
  const value = Module.at(`${cwd}/[eval]`)._compile(text, '[eval]');
  if (prints) console.log(value);
}

function evaluateMain(registry: Registry, program: NodeProgram, cwd: string): Promise<unknown> | void {
  const { script, code = '', isModule } = program;
  if (script === undefined) {
    if (!isModule && !MODULE_SYNTAX.test(code)) return evaluateText(program, cwd);
    return Promise.resolve().then(() => registry.importText(`${cwd}/[eval].mjs`, code));
  }
  const id = (registry.mainPath = registry.resolve('require', '/', script));
  // Node evaluates an ES module from a microtask, so its promises go before its ticks.
  if (id.endsWith('.mjs') || (!id.endsWith('.cjs') && registry.isEsModule(id)))
    return Promise.resolve().then(() => registry.importNow(id));
  registry.requireId(id, null);
}

export function evaluateProgram(registry: Registry, program: NodeProgram): Promise<unknown> | void {
  const { cwd } = program;
  const parent = Module.at(`${cwd}/[preload]`);
  const specifiers = (wanted: string): string[] =>
    program.preloads.filter(({ kind }) => kind === wanted).map(({ specifier }) => specifier);
  for (const specifier of specifiers('require')) parent.require(specifier);
  if (specifiers('import').length === 0) return evaluateMain(registry, program, cwd);
  return (async () => {
    for (const specifier of specifiers('import')) await registry.importLater(parent.filename!, specifier);
    await evaluateMain(registry, program, cwd);
  })();
}
