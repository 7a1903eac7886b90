// Undoes what a run has changed in Node's own objects, so that it cannot reach the next run.
// It may not know what is simulated.
export {
  preserveSettings,
  undoAsyncHooks,
  undoPromiseHooks,
  undoStreamListeners,
  undoSubscriptions,
} from './hooks-and-settings.ts';
export {
  adopt,
  keepGlobals,
  type KeptGlobals,
  useGlobals,
  preserve,
  preserveGlobals,
  recordChanges,
  restoreAll,
  setGlobals,
} from './snapshots.ts';
