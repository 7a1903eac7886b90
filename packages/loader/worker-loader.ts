// Loading inside a real thread, in which users' workers and child processes run one after another.
import { current } from '../engine/index.ts';
import type { Ask } from '../protocol/plan.ts';
import {
  type Evaluators,
  PROJECT_FOLDER,
  refuse,
  simulatePipes,
  simulateForever,
  startingFilesOf,
} from '../sim/index.ts';
import * as sync from '../sync/index.ts';
import type { SuppliedModules } from './adapter.ts';
import { Catalog } from './modules/catalog.ts';
import { active, Module, preserveModuleSystem } from './modules/module.ts';
import { evaluateProgram } from './program.ts';
import { Registry } from './modules/registry.ts';
import { hideAdditions } from './modules/unit.ts';

const refuseSync = (): never =>
  refuse(current.run!, 'heddle/sync is used inside a worker or a child process', 'Use Atomics or messages there.');

/** They are no arrow functions, since code may call them with `new`. */
export function refusingSync(): object {
  return Object.fromEntries(
    Object.keys(sync).map((name) => [
      name,
      function () {
        refuseSync();
      },
    ]),
  );
}

/** Makes this thread the project's for good. Gives the functions that start users' code. */
export function loadInWorkers(ask: Ask, modules: SuppliedModules): Evaluators {
  // A worker has Node's own module system, whichever runner the test has.
  const catalog = new Catalog(ask, 0);
  const supplied = new Map(Object.entries({ ...modules, 'heddle/sync': refusingSync() }));
  hideAdditions();
  // Code that is given as text may use any global.
  simulateForever(['crypto'], startingFilesOf(new Map()));
  preserveModuleSystem();
  const renew = (): Registry => {
    active.registry = new Registry(catalog);
    active.registry.rules = { supplied: (specifier) => supplied.get(specifier) };
    return active.registry;
  };
  return {
    worker(source) {
      const registry = renew();
      if ('code' in source) return Module.at(`${PROJECT_FOLDER}/[worker eval]`)._compile(source.code, '[worker eval]');
      registry.mainPath = source.file;
      return registry.importNow(registry.resolve('require', '/', source.file));
    },
    program: (program) => (simulatePipes(), evaluateProgram(renew(), program)),
  };
}
