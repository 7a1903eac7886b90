import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { current } from '../../engine/index.ts';
import type { BundledFile } from '../../protocol/bundle.ts';
import { PROJECT_FOLDER } from '../../sim/index.ts';
import { scriptNameOf } from './bundle-sources.ts';

type Factory = (heddle: object, require: unknown) => Promise<void>;

interface Evaluation {
  done: Promise<void>;
  /** Set at once unless the file has a top-level `await`. */
  namespace?: { default?: unknown };
}

const evaluationsOf = (): Map<string, Evaluation> => new Map();

/** The files of a bundle that are loaded by a path at run time, as a worker's is. */
export class EntryFiles {
  private readonly factories = new Map<string, Factory>();

  constructor(
    readonly files: BundledFile[],
    /** The number of the first among all the scripts of the bundle. */
    readonly firstIndex: number,
  ) {}

  /** Gives the path in the simulated file system, given one there or its URL. */
  find(specifier: string): string | undefined {
    const path = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
    return [path, path.replace(/js$/, 'ts'), `${path}.js`, `${path}.ts`].find((each) => this.placeOf(each) >= 0);
  }

  /** Once in each run and thread. */
  evaluate(path: string, runtime: { require: unknown }): Evaluation {
    const evaluations = current.run!.local(evaluationsOf);
    if (evaluations.has(path)) return evaluations.get(path)!;
    const place = this.placeOf(path);
    if (!this.factories.has(path)) {
      this.factories.set(
        path,
        new Script(this.files[place]!.code, {
          filename: scriptNameOf(this.firstIndex + place),
        }).runInThisContext() as Factory,
      );
    }
    const evaluation = {} as Evaluation;
    evaluations.set(path, evaluation);
    const heddle = Object.assign(Object.create(runtime) as object, {
      give: (namespace: object) => void (evaluation.namespace = namespace),
    });
    evaluation.done = this.factories.get(path)!(heddle, runtime.require);
    return evaluation;
  }

  private placeOf(path: string): number {
    return this.files.findIndex((file) => posix.resolve(PROJECT_FOLDER, file.path) === path);
  }
}

/** Those of the bundle that this process or thread runs. */
export const bundled = { entries: new EntryFiles([], 0) };
