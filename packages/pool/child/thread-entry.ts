// A real thread in which users' workers and child processes run, one after another.
import { workerData } from 'node:worker_threads';
import { loadInWorkers, loadWorkerFiles, type WorkerFiles } from '../../loader/index.ts';
import { MODULES_IN_WORKERS } from '../../runners/index.ts';
import { serveThreads, type Wire } from '../../sim/index.ts';
import { ask } from './channel.ts';

const { wire, data } = workerData as { wire: Wire; data: WorkerFiles | null };

Error.stackTraceLimit = 30;
const evaluators = data
  ? { worker: loadWorkerFiles(data, MODULES_IN_WORKERS) }
  : loadInWorkers(ask, MODULES_IN_WORKERS);
setImmediate(() => serveThreads(wire, evaluators));
