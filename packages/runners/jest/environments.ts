// Jest's two environments, on the global object of the run in place of a context of their own. A project's own
// environment extends one of these.
import { current } from '../../engine/index.ts';
import type { LastingModules } from '../../loader/index.ts';
import { type AnyFunction, setGlobals } from '../../sim/index.ts';

interface Given {
  projectConfig: { testEnvironmentOptions: { html?: string; url?: string } };
}

type Window = Record<string, unknown> & { close(): void };

/** What Node has too, but a document needs its own of. */
const OF_THE_WINDOW = new Set(['Event', 'EventTarget', 'CustomEvent', 'Blob', 'File', 'FormData', 'navigator']);

export class NodeEnvironment {
  readonly global = globalThis;
  customExportConditions: string[] = [];

  async setup(): Promise<void> {}
  async teardown(): Promise<void> {}
}

export function jsdomEnvironmentOf(lasting: LastingModules, folder: string): typeof NodeEnvironment {
  return class extends NodeEnvironment {
    readonly dom: { window: Window };

    constructor(given?: Given) {
      super();
      const { html = '<!DOCTYPE html>', ...options } = given!.projectConfig.testEnvironmentOptions;
      const { JSDOM } = lasting.requireFrom<{ JSDOM: new (html: string, options: object) => { window: Window } }>(
        folder,
        'jsdom',
      );
      this.dom = new JSDOM(html, { pretendToBeVisual: true, url: 'http://localhost/', ...options });
      const { window } = this.dom;
      const globals: Record<string, unknown> = {};
      for (const name of [
        ...Object.getOwnPropertyNames(window),
        'addEventListener',
        'removeEventListener',
        'dispatchEvent',
      ]) {
        if (name.startsWith('_') || (name in globalThis && !OF_THE_WINDOW.has(name))) continue;
        const value = window[name];
        const isMethod = typeof value === 'function' && /^[a-z]/.test(name);
        globals[name] = value === window ? globalThis : isMethod ? (value as AnyFunction).bind(window) : value;
      }
      setGlobals(current.run!, globals);
    }
  };
}

/** As the package of an environment exports it. */
export const packageOf = (Environment: typeof NodeEnvironment): object => ({
  __esModule: true,
  default: Environment,
  TestEnvironment: Environment,
});
