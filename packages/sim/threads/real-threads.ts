// Starting a real thread takes some 50 ms, so the real ones are kept, and each is lent to one worker in each run.
import { MessageChannel, Worker } from 'node:worker_threads';
import type { Run } from '../../engine/index.ts';
import { messageOf } from '../../protocol/error.ts';
import { pulse } from '../driver.ts';
import { refuse } from '../core/errors.ts';
import { outsideRun } from '../core/patch.ts';
import { otherThreads } from '../isolation/snapshots.ts';
import { Baton, Side, STUCK, type Wire } from './baton.ts';

const START_LOOKS = 600;
const LOOK_MS = 50;
/** Code that catches everything may never let a stopped worker go. */
const UNWIND_MS = 1000;

const [RealWorker, RealChannel] = [Worker, MessageChannel];

/** What the loader says about threads: the script of a real one, what that is given, and the files that workers may start from. */
export const threadSettings: {
  script?: URL;
  /** Whether its threads can be child processes. */ runsPrograms?: boolean;
  data?: unknown;
  entryOf?: (path: string) => string | undefined;
} = {};

export interface RealThread {
  baton: Baton;
  worker: Worker;
}

const idle: RealThread[] = [];
/** Those that have served a worker since they last compared all of their objects. */
const used = new WeakSet<RealThread>();

function startRealThread(): RealThread {
  const { port1, port2 } = new RealChannel();
  const turn = new Int32Array(new SharedArrayBuffer(4)).fill(Side.Thread);
  const wire: Wire = { port: port2, turn };
  const worker = new RealWorker(threadSettings.script!, {
    workerData: { wire, data: threadSettings.data },
    transferList: [port2],
    resourceLimits: { maxYoungGenerationSizeMb: 16 },
  });
  worker.on('error', () => {}).unref();
  const baton = new Baton({ port: port1, turn }, Side.Main);
  for (let look = 0; look < START_LOOKS; look++, pulse())
    if (baton.take(LOOK_MS) !== undefined) return { baton, worker };
  throw new Error('it gave no sign of life');
}

export function borrowRealThread(run: Run, asker: string): RealThread {
  otherThreads.restoreAll = restoreIdle;
  try {
    return idle.pop() ?? outsideRun(startRealThread);
  } catch (error) {
    refuse(run, `${asker} needs a real thread (${messageOf(error)})`, 'On a server, threads need bubblewrap.');
  }
}

export function returnRealThread(realThread: RealThread): void {
  used.add(realThread);
  askAndKeep(realThread, 'end');
}

/** Gives its answer. One that has none in time is not used again. */
function askAndKeep(realThread: RealThread, type: 'end' | 'restore'): unknown {
  realThread.baton.give([type]);
  const answer = realThread.baton.take(UNWIND_MS);
  if (answer === undefined || (answer as [string])[0] === STUCK) void realThread.worker.terminate();
  else idle.push(realThread);
  return answer;
}

function restoreIdle(): boolean {
  let found = false;
  for (const realThread of idle.splice(0)) {
    if (!used.delete(realThread)) idle.push(realThread);
    else if ((askAndKeep(realThread, 'restore') as ['restored', boolean] | undefined)?.[1] !== false) found = true;
  }
  return found;
}
