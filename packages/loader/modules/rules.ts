import type { Module } from './module.ts';

/** How a runner departs from Node's module system, in one run. */
export interface ModuleRules {
  /** Whether the runner finds and compiles modules. */
  byRunner?: boolean;
  /** What a name stands for, if the runner supplies it. */
  supplied?(specifier: string, folder: string): unknown;
  /** Takes the place of `require`. */
  require?(parent: Module, specifier: string): unknown;
  /** May give the namespace for an import, in place of the module's own. */
  import?(importer: string, specifier: string): object | Promise<object> | undefined;
  /** Whether a file belongs to the runner's libraries, which are evaluated once for all runs. */
  lasts?(path: string): boolean;
  /** Whether a library must never be kept from run to run. */
  isFresh?(path: string): boolean;
  /** Names that a module sees as if they were globals. The same path must always get the same names. */
  scope?(path: string): Record<string, unknown> | undefined;
  /** More for `import.meta`. */
  meta?(path: string): object;
}
