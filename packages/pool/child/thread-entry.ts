// A real thread in which users' workers run, one after another.
import { compileFunction } from 'node:vm';
import { workerData } from 'node:worker_threads';
import { current } from '../../engine/index.ts';
import type { BundledFile } from '../../protocol/bundle.ts';
import { serveWorkers, startingFilesOf, PROJECT_FOLDER, refuse, simulateForever, type Wire } from '../../sim/index.ts';
import { bundled, EntryFiles } from '../../loader/entry-files.ts';
import { runtime, supply } from '../../loader/bundle-runtime.ts';

const { wire, data } = workerData as { wire: Wire; data: { files: BundledFile[]; firstIndex: number } };

function evaluateText(code: string): void {
  const module = new runtime.Module();
  const body = compileFunction(
    code.replace(/\bimport\(/g, '__heddle.importPath('),
    ['require', 'module', 'exports', '__filename', '__dirname', '__heddle'],
    { filename: '[worker eval]' },
  );
  Reflect.apply(body, undefined, [runtime.require, module, module.exports, '[worker eval]', PROJECT_FOLDER, runtime]);
}

const refuseSync = (): never => refuse(current.run!, 'heddle/sync is used inside a worker', 'Use Atomics there.');

Error.stackTraceLimit = 30;
bundled.entries = new EntryFiles(data.files, data.firstIndex);
supply(
  'heddle/sync',
  Object.fromEntries(
    Object.keys(runtime.require('heddle/sync')).map((name) => [
      name,
      function () {
        refuseSync();
      },
    ]),
  ),
);
// Code that is given as text may mention anything.
simulateForever([...data.files.map(({ code }) => code), 'crypto'], startingFilesOf(new Map()));
setImmediate(() =>
  serveWorkers(wire, (source) =>
    'code' in source ? evaluateText(source.code) : bundled.entries.evaluate(source.file, runtime).done,
  ),
);
