// Evaluating a large library such as Fastify takes most of a run, and leaves its code cold. So a search
// may keep the CommonJS packages of a large bundle from run to run. That is only a short cut: a sample of
// its runs, and each new failure, is repeated with everything fresh, and one difference ends it for good.
import type { ShortCut } from '../search/index.ts';
import { runtime } from './bundle-runtime.ts';

/** Below this much code, every run is fresh. */
export const MIN_CODE_LENGTH = 300_000;

/** What tests add to a library, such as listeners, must not pile up without end. */
const RUNS_PER_COPY = 4096;
const FIRST_CHECKS = 4;
const RUNS_PER_CHECK = 256;

type Definition = Record<string, (exports: unknown, module: { exports: unknown }) => void>;
type Require = () => unknown;

function evaluateOnce(evaluate: Definition[string]): Require {
  let module: { exports: unknown } | undefined;
  return () => {
    if (module !== undefined) return module.exports;
    module = new runtime.Module();
    try {
      evaluate(module.exports, module);
    } catch (error) {
      module = undefined;
      throw error;
    }
    return module.exports;
  };
}

/** The libraries of one test. */
export class KeptLibraries implements ShortCut {
  readonly test: () => unknown;
  trusted = true;
  private readonly modules = new Map<string, Require | undefined>();
  private runs = 0;

  constructor(testWith: (libraries: KeptLibraries) => () => unknown) {
    this.test = testWith(this);
  }

  get isSample(): boolean {
    return this.runs <= FIRST_CHECKS || (this.runs & (this.runs - 1)) === 0 || this.runs % RUNS_PER_CHECK === 0;
  }

  beginRun(): void {
    if (++this.runs % RUNS_PER_COPY === 0) this.modules.clear();
  }

  /** Undefined for the user's own modules. */
  readonly library = (definition: Definition): Require | undefined => {
    for (const path in definition) {
      if (!this.modules.has(path))
        this.modules.set(path, path.includes('node_modules/') ? evaluateOnce(definition[path]!) : undefined);
      return this.modules.get(path);
    }
    return undefined;
  };
}
