// An ordinary test of a Fastify server, with real calls to fetch and to the disk. It imports nothing from Heddle.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { createShop } from './shop.ts';

test('the last item is sold once', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'shop-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const shop = createShop(join(folder, 'ledger.txt'), 1);
  const url = await shop.listen({ host: '127.0.0.1', port: 0 });

  const order = async () => {
    const response = await fetch(`${url}/orders`, { method: 'POST' });
    await response.json();
    return response.status;
  };
  const statuses = await Promise.all([order(), order()]);
  await shop.close();

  assert.deepEqual(statuses.sort(), [201, 409]);
});
