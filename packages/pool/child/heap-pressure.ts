import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** With more of the heap taken than this, collecting garbage starts to cost more than a new process does. */
const FULL_SHARE = 1 / 3;

function isOverShare(): boolean {
  const { used_heap_size: used, external_memory: buffers, heap_size_limit: limit } = getHeapStatistics();
  return used + buffers > limit * FULL_SHARE;
}

/** Tests must not see a `gc` global, so it is taken from a context of its own. */
function collectGarbage(): void {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  setFlagsFromString('--no-expose-gc');
  collect();
}

/** Whether past runs have left so much behind, in libraries or in Node, that this process should be replaced. */
export function isHeapFull(): boolean {
  if (!isOverShare()) return false;
  collectGarbage();
  return isOverShare();
}
