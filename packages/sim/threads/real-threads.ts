// Starting a real thread takes some 50 ms, so the real ones are kept, and each is lent to one worker in each run.
import { MessageChannel, Worker } from 'node:worker_threads';
import type { Run } from '../../engine/index.ts';
import { messageOf } from '../../protocol/error.ts';
import { pulse } from '../driver.ts';
import { refuse } from '../core/errors.ts';
import { outsideRun } from '../core/patch.ts';
import { Baton, Side, type Wire } from './baton.ts';

const START_LOOKS = 600;
const LOOK_MS = 50;
/** Code that catches everything may never let a stopped worker go. */
const UNWIND_MS = 1000;

const [RealWorker, RealChannel] = [Worker, MessageChannel];

/** What the runner says about threads: the script of a real one, what that is given, and the files that workers may start from. */
export const hosting: { script?: URL; data?: unknown; entryOf?: (path: string) => string | undefined } = {};

export interface Host {
  baton: Baton;
  worker: Worker;
}

const idle: Host[] = [];

function startHost(): Host {
  const { port1, port2 } = new RealChannel();
  const turn = new Int32Array(new SharedArrayBuffer(4)).fill(Side.Thread);
  const wire: Wire = { port: port2, turn };
  const worker = new RealWorker(hosting.script!, {
    workerData: { wire, data: hosting.data },
    transferList: [port2],
    resourceLimits: { maxYoungGenerationSizeMb: 16 },
  });
  worker.on('error', () => {}).unref();
  const baton = new Baton({ port: port1, turn }, Side.Main);
  for (let look = 0; look < START_LOOKS; look++, pulse())
    if (baton.take(LOOK_MS) !== undefined) return { baton, worker };
  throw new Error('it gave no sign of life');
}

export function borrowHost(run: Run): Host {
  try {
    return idle.pop() ?? outsideRun(startHost);
  } catch (error) {
    refuse(run, `new Worker() needs a real thread (${messageOf(error)})`, 'On a server, threads need bubblewrap.');
  }
}

export function returnHost(host: Host): void {
  host.baton.give(['end']);
  if (host.baton.take(UNWIND_MS) === undefined) void host.worker.terminate();
  else idle.push(host);
}
