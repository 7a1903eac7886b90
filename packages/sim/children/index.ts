// Runs child processes that are Node inside the run, each in a thread that shares nothing but files and the network.
// It may not know how their code is loaded.
import type { Wire } from '../threads/baton.ts';
import { serveLives } from '../threads/life.ts';
import { SHARED_CLASSES } from '../threads/threads.ts';
import { type EvaluateWorker, WorkerLife } from '../threads/worker-life.ts';
import { Capture } from './capture.ts';
import { type EvaluateProgram, ProcessLife } from './process-life.ts';
import { Process } from './process.ts';
import { Processes } from './processes.ts';

export { cluster, refuseCluster } from './cluster.ts';
export { simulateChildProcesses } from './functions.ts';
export type { NodeProgram } from './node-arguments.ts';

SHARED_CLASSES.push(Processes, Process, Capture);

/** How a real thread starts users' code. */
export interface Evaluators {
  worker: EvaluateWorker;
  program?: EvaluateProgram;
}

/** Has this real thread serve one worker or child process after another, for good. */
export function serveThreads(wire: Wire, { worker, program }: Evaluators): void {
  serveLives(wire, (link, plan) =>
    plan.child?.isMain ? new ProcessLife(link, plan, program!) : new WorkerLife(link, plan, worker),
  );
}
