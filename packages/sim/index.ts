// The simulated Node: it turns each use of timers, files, sockets and threads into events of the current run.
// It may not know `heddle/sync`, how a test is loaded, or which strategy makes the decisions.
export {
  afterRun,
  type AnyFunction,
  builtin,
  choose,
  conditionsOf,
  io,
  outputOf,
  outsideRun,
  PROJECT_FOLDER,
  refusalFor,
  refuse,
  sometimes,
  threadOf,
} from './core/index.ts';
export { drive, type Job, type Program, realNowMs } from './driver.ts';
export { startingFilesOf } from './fs/starting-files.ts';
export { simulatedModule, simulateForever, whileSimulated } from './install.ts';
export { restoreAll } from './isolation/index.ts';
export { strangerOf } from './net/index.ts';
export {
  type EvaluateWorker,
  notePlainAccess,
  type Race,
  serveWorkers,
  threadSettings,
  type Wire,
} from './threads/index.ts';
