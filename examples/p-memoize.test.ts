// A race in a real npm release. p-memoize 6.0.2 runs the function again for a call that arrives while
// the first is still pending; 7.0.0 does not.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { io } from 'heddle';
import pMemoize from 'p-memoize-6';

test('a retried order is charged once', async () => {
  const charges: string[] = [];
  const charge = pMemoize((order: string) => io('charge card', () => charges.push(order)));
  await Promise.all([charge('order-1'), sleep(250).then(() => charge('order-1'))]);
  assert.deepEqual(charges, ['order-1']);
});
