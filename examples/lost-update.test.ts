// The second deposit comes 100 ms after the first, so this passes unless the database is slow.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Wallet } from './wallet.ts';

test('two deposits both count', async () => {
  const wallet = new Wallet();
  await Promise.all([wallet.deposit(10), sleep(100).then(() => wallet.deposit(5))]);
  assert.equal(await wallet.total(), 15);
});
