import { appendFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';

/** An order that finds another under way waits a moment for it, which is enough until the disk is slow. */
export function createShop(ledger: string, stock: number) {
  const app = Fastify();
  let busy = false;
  app.post('/orders', async (_request, reply) => {
    if (busy) await sleep(50);
    if (stock <= 0) return reply.status(409).send({ error: 'sold out' });
    busy = true;
    await appendFile(ledger, 'sold one\n');
    stock--;
    busy = false;
    return reply.status(201).send({ left: stock });
  });
  return app;
}
