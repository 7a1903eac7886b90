// Node's TLS and HTTP/2 put some of their work off to immediates in native code, which only the real loop can run. So a step that
// has queued some is not over until the real loop has turned. Nothing else is pending there during a run.
import type { Run } from '../../engine/index.ts';

const { setImmediate: realSetImmediate } = globalThis;
const activeResources = process.getActiveResourcesInfo.bind(process);
const users = new WeakSet<Run>();
let isUsed = false;

export function expectNativeWork(run: Run): void {
  users.add(run);
  isUsed = true;
}

export function hasNativeWork(run: Run): boolean {
  return isUsed && users.has(run) && activeResources().includes('Immediate');
}

/** The run has to stay current until `then` is called. */
export function finishNativeWork(run: Run, then: () => void): void {
  realSetImmediate(() => (hasNativeWork(run) ? finishNativeWork(run, then) : then()));
}
