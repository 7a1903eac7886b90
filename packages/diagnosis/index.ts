// Says what a failing run means: its signature, its smallest schedule, its trace and its explanation.
// It is handed a test that is ready to run, and may not know how that was loaded, or how the run was found.
export { noteAwait } from './deadlock.ts';
export { diagnose, weigh, type Weighed } from './diagnose.ts';
export { diskSources } from './disk-sources.ts';
export { tokenFor } from './failure-token.ts';
export type { Terms } from './inquiry.ts';
export { differenceBetween, differsFromRepeat, strayed, unrepeatable } from './nondeterminism.ts';
export { locatingHooks, type Observation, observerOf, record, refusalOf, type Stream, type Trial } from './observe.ts';
export { replayToken } from './replay.ts';
export type { RunnableTest } from './runnable-test.ts';
export { signatureOf } from './signature.ts';
export type { RawFrame, Sources } from './sources.ts';
export { at, codeAt } from './stack.ts';
export { messageOfThrown } from './thrown.ts';
export { noteUnbundledModule, unmetNeedOf } from './unmet-needs.ts';
export { limitsDoubling, oraclesOf, runJob } from './twice/doubled-run.ts';
export { FromDoubling, InStep } from './twice/from-doubling.ts';
export type { Oracle } from './twice/oracle.ts';
