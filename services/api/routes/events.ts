import { setTimeout as sleep } from 'node:timers/promises';
import { callerWith } from '../caller.ts';
import { Refusal } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { progressOf } from './campaigns.ts';

const POLL_MS = 250;
/** Every so many looks, the caller's rights are read again, and a comment keeps proxies from closing the stream. */
const POLLS_PER_CHECK = 20;
const MAX_STREAMS_OF_A_TOKEN = 100;

const streams = new Map<string, number>();

export const eventRoutes = {
  async followCampaign({ params: { id } }, call) {
    const { reply, closing } = call;
    const { key } = call.caller;
    let progress = await progressOf(id, call);
    const open = streams.get(key) ?? 0;
    if (open >= MAX_STREAMS_OF_A_TOKEN)
      throw new Refusal(429, `A token may follow ${MAX_STREAMS_OF_A_TOKEN} campaigns at once. Close one first.`);
    streams.set(key, open + 1);
    const response = reply.hijack().raw;
    response.writeHead(200, {
      'content-type': 'text/event-stream',
      'cache-control': 'no-store',
      'x-accel-buffering': 'no',
      connection: 'close',
    });
    try {
      for (let [polls, sent] = [1, '']; !response.destroyed && !closing.aborted; polls++) {
        const text = JSON.stringify(progress);
        if (progress.finishedAt !== null) return void response.write(`data: ${text}\n\n`);
        // A reader that has fallen behind misses some states, and gets the latest.
        if (text !== sent && !response.writableNeedDrain) response.write(`data: ${(sent = text)}\n\n`);
        await sleep(POLL_MS);
        if (polls % POLLS_PER_CHECK === 0) {
          call.caller = await callerWith(call, key);
          response.write(':\n\n');
        }
        progress = await progressOf(id, call);
      }
    } catch (error) {
      call.request.log.info({ err: error }, 'A stream of events ended early');
    } finally {
      response.end();
      if (streams.get(key) === 1) streams.delete(key);
      else streams.set(key, streams.get(key)! - 1);
    }
  },
} satisfies Partial<Handlers>;
