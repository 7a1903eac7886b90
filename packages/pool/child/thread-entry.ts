// A real thread in which users' workers run, one after another.
import { workerData } from 'node:worker_threads';
import { loadInWorkers, loadWorkerFiles, type WorkerFiles } from '../../loader/index.ts';
import { MODULES_IN_WORKERS } from '../../runners/index.ts';
import { serveWorkers, type Wire } from '../../sim/index.ts';
import { ask } from './channel.ts';

const { wire, data } = workerData as { wire: Wire; data: WorkerFiles | null };

Error.stackTraceLimit = 30;
const evaluate = data ? loadWorkerFiles(data, MODULES_IN_WORKERS) : loadInWorkers(ask, MODULES_IN_WORKERS);
setImmediate(() => serveWorkers(wire, evaluate));
