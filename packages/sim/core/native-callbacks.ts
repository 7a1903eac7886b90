// One read of TLS or HTTP/2 may make many callbacks, and Node runs ticks and microtasks after each: that is why a
// response comes before its data. It leaves that out if the read is made from JavaScript, so a hook does it here.
import { AsyncLocalStorage, createHook, executionAsyncResource } from 'node:async_hooks';
import { outsideRun } from './patch.ts';
import { drain } from './queues.ts';

/** The others are those of the HTTP/1 parser, most of which Node does not follow with its queues, and Heddle's own. */
const DRAINING = new Set(['TLSWrap', 'Http2Session', 'Http2Stream']);

interface NativeCall {
  depth: number;
  isDraining: boolean;
  /** An error that leaves a hook would end the process. */
  thrown?: { error: unknown };
}

let call: NativeCall | undefined;

const hook = createHook({
  before() {
    if (call?.isDraining === false) call.depth++;
  },
  after() {
    const own = call;
    if (own?.isDraining !== false || --own.depth !== 0) return;
    if (!DRAINING.has(executionAsyncResource().constructor?.name)) return;
    own.isDraining = true;
    try {
      drain();
      own.isDraining = false;
    } catch (error) {
      own.thrown = { error };
    }
  },
});

/** Before Node 24, all storages share one hook, which cannot come into force from within another. This one has it ready. */
const spare = new AsyncLocalStorage<boolean>();

/** Calls into native code as Node's loop would. */
export function callAsLoop(action: () => void): void {
  if (call !== undefined) return action();
  const own: NativeCall = (call = { depth: 0, isDraining: false });
  outsideRun(() => spare.run(true, () => hook.enable()));
  try {
    action();
  } finally {
    call = undefined;
    hook.disable();
    spare.disable();
  }
  if (own.thrown) throw own.thrown.error;
}
