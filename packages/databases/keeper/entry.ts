// The process that keeps the servers of one process that runs tests. It reads its `KeeperSettings` from its standard
// input, as one line of JSON, and ends when that input or its line to the tests closes.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { DATABASE_KINDS, type DatabaseKind } from '../../protocol/databases.ts';
import { messageOf } from '../../protocol/error.ts';
import { Backlog } from '../gateway/backlog.ts';
import { frameOf, openFrame, type Order } from '../gateway/frames.ts';
import { Pipe } from '../programs/pipe.ts';
import { Scratch } from '../programs/scratch.ts';
import { KeptServer } from './kept-server.ts';
import { KEEPER_FD, type KeeperSettings } from './settings.ts';

const TICK_MS = 40;
const SIGN_OF_LIFE = frameOf({});

function leave(): void {
  void Scratch.removeAll().then(() => process.exit(0));
}

const input = createInterface({ input: process.stdin, crlfDelay: Infinity }).on('close', leave);
const [text] = (await once(input, 'line')) as [string];
const { kinds, preparation, startMs, timeoutMs } = JSON.parse(text) as KeeperSettings;
const servers = Object.fromEntries(
  DATABASE_KINDS.map((kind) => [kind, new KeptServer(kind, preparation[kind] ?? [], timeoutMs)]),
) as Record<DatabaseKind, KeptServer>;

const line = new Pipe({ fd: KEEPER_FD }, receive);
line.socket.on('error', leave).on('close', leave);
let awaited = 0;

async function perform(order: Order, bytes: Buffer): Promise<void> {
  const server = servers[order.kind];
  if (order.type === 'reset') return server.reset();
  try {
    const all =
      'connection' in order
        ? await server.act({ type: order.type, connection: order.connection, nowMs: order.nowMs, bytes }, order.start)
        : order.type === 'contents'
          ? await server.contents(order, order.start)
          : await server.keepSetUp(order.type, order.start);
    const news = all.map(({ bytes, ...rest }) => ({ ...rest, length: bytes?.length ?? 0 }));
    line.send(frameOf({ news }, ...all.flatMap(({ bytes }) => bytes ?? [])));
  } catch (error) {
    line.send(frameOf({ refusal: messageOf(error) }));
  }
  awaited--;
}

// What goes wrong here goes wrong again for the first run, which is told.
let work: Promise<unknown> = Promise.allSettled(kinds.map((kind) => servers[kind].prepareFor(startMs)));
const backlog = new Backlog();

function receive(chunk: Buffer): void {
  backlog.add(chunk);
  for (let frame; (frame = backlog.takeSized(0));) {
    const [order, bytes] = openFrame<Order>(frame);
    if (order.type !== 'reset') awaited++;
    work = work.then(() => perform(order, bytes));
  }
}

line.send(SIGN_OF_LIFE);
setInterval(() => {
  if (awaited > 0) line.send(SIGN_OF_LIFE);
  for (const kind of DATABASE_KINDS) servers[kind].checkTime();
}, TICK_MS);
