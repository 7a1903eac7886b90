// Loading inside a real thread, in which users' workers run one after another.
import { compileFunction } from 'node:vm';
import type { BundledFile } from '../../protocol/bundle.ts';
import { type EvaluateWorker, PROJECT_FOLDER, simulateForever, startingFilesOf } from '../../sim/index.ts';
import type { SuppliedModules } from '../adapter.ts';
import { refusingSync } from '../worker-loader.ts';
import { runtime, supply } from './bundle-runtime.ts';
import { bundled, EntryFiles } from './entry-files.ts';

/** The part of a bundle that each thread is sent. */
export interface WorkerFiles {
  files: BundledFile[];
  firstIndex: number;
}

function evaluateText(code: string): void {
  const module = new runtime.Module();
  const body = compileFunction(
    code.replace(/\bimport\(/g, '__heddle.importPath('),
    ['require', 'module', 'exports', '__filename', '__dirname', '__heddle'],
    { filename: '[worker eval]' },
  );
  Reflect.apply(body, undefined, [runtime.require, module, module.exports, '[worker eval]', PROJECT_FOLDER, runtime]);
}

/** Makes this thread the bundle's for good. Gives the function that starts a worker's code. */
export function loadWorkerFiles({ files, firstIndex }: WorkerFiles, modules: SuppliedModules): EvaluateWorker {
  bundled.entries = new EntryFiles(files, firstIndex);
  supply({ ...modules, 'heddle/sync': refusingSync() });
  // Code that is given as text may use any global.
  simulateForever([...files.map(({ code }) => code), 'crypto'], startingFilesOf(new Map()));
  return (source) =>
    'code' in source ? evaluateText(source.code) : bundled.entries.evaluate(source.file, runtime).done;
}
