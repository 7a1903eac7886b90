import { SampledShortCut } from '../sampled-short-cut.ts';
import { runtime } from './bundle-runtime.ts';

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

/** Keeps the CommonJS packages of a flat bundle. */
export class KeptLibraries extends SampledShortCut<Require | undefined> {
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
