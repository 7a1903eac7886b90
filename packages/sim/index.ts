export { builtin } from './builtin.ts';
export { choose, conditionsOf, io, sometimes } from './calls.ts';
export { afterRun } from './cleanup.ts';
export { drive, type Job, type Program, realNowMs } from './driver.ts';
export { refuse } from './errors.ts';
export { simulatedModule, simulateForever, whileSimulated } from './install.ts';
export { outputOf } from './output.ts';
export { type AnyFunction, outsideRun } from './patch.ts';
export { PROJECT_FOLDER } from './folders.ts';
