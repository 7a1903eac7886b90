// The process in which users' bundles run.
import { writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { diagnose, observerOf, type Stream } from '../../diagnosis/index.ts';
import { current } from '../../engine/index.ts';
import { LoadedBundle } from '../../loader/index.ts';
import { codeOf, HeddleError } from '../../protocol/error.ts';
import { runnersFor } from '../../runners/index.ts';
import { searchRange, type Watch } from '../../search/index.ts';
import { drive, outsideRun } from '../../sim/index.ts';
import { type Reply, REPLY_FD, type Request } from '../messages.ts';
import { isHeapFull } from './heap-pressure.ts';

const { stringify, parse } = JSON;
const write = writeSync;

/** Writes at once, so that it arrives even if the very next step never yields. */
function send(reply: Reply): void {
  const bytes = Buffer.from(`${stringify(reply)}\n`);
  for (let sent = 0; sent < bytes.length;) {
    try {
      sent += write(REPLY_FD, bytes, sent);
    } catch (error) {
      // Any other error means that the supervisor is gone.
      if (codeOf(error) !== 'EAGAIN') outsideRun(() => process.exit(1));
    }
  }
}

const stream: Stream = {
  step: (step) => send({ type: 'step', step }),
  departure: (departure) => send({ type: 'departure', departure }),
};

let bundle: LoadedBundle;

async function perform(request: Request): Promise<unknown> {
  const watch: Watch = { seed: 0 };
  const alive = (): void => send({ type: 'alive', seed: watch.seed });
  // What has been streamed cannot be taken back, so such a run must never need a restart.
  current.tracksTasks ||= 'schedule' in request || 'streamFrom' in request;
  switch (request.operation) {
    case 'load':
      bundle = new LoadedBundle(request.bundle, await runnersFor(request.bundle.files));
      return null;
    case 'list':
      return bundle.listTests(request.options, alive);
    case 'explore': {
      const { streamFrom } = request;
      if (streamFrom !== undefined) {
        watch.streamFor = (run) => {
          if (run.seed < streamFrom) return undefined;
          send({ type: 'run', seed: run.seed, dataSeed: run.dataSeed, strategy: run.strategy.name });
          return stream;
        };
      }
      const runnable = bundle.runnableOf(request.test);
      const tally = await drive(searchRange(runnable, request.options, request.range, watch), alive);
      if (isHeapFull()) send({ type: 'heap-full' });
      return tally;
    }
    case 'diagnose': {
      const runnable = bundle.runnableOf(request.test);
      return diagnose(runnable, observerOf(runnable, alive), request.finding);
    }
    case 'confirm':
      return (await observerOf(bundle.runnableOf(request.test), alive)(request.schedule, false)).signature;
    case 'debug': {
      const { withDebugger } = await import('./debugging.ts');
      const observe = observerOf(bundle.runnableToDebug(request.test));
      await withDebugger(
        request.port,
        (url) => send({ type: 'listening', url }),
        () => observe(request.schedule, false),
      );
      return null;
    }
    case 'observe': {
      const observation = await observerOf(bundle.runnableOf(request.test), alive, stream)(request.schedule, true);
      return { ...observation, steps: [], departures: [], thrown: undefined };
    }
  }
}

Error.stackTraceLimit = 30;
const requests = createInterface({ input: process.stdin, crlfDelay: Infinity });
requests.on('close', () => process.exit(0));
for await (const line of requests) {
  try {
    send({ type: 'result', value: await perform(parse(line) as Request) });
  } catch (error) {
    const message = error instanceof HeddleError ? error.message : `Heddle itself failed: ${(error as Error).stack}`;
    send({ type: 'error', message });
  }
}
