// With ignoreFetchAbort, a fetch that outlasts its caller should still fill the cache, and does not.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { io } from 'heddle';
import { LRUCache as Buggy } from 'lru-cache-buggy';
import { LRUCache as Fixed } from 'lru-cache-fixed';

async function rateIsLookedUpOnce(Cache) {
  const lookups = [];
  const rates = new Cache({
    max: 100,
    allowStaleOnFetchAbort: true,
    ignoreFetchAbort: true,
    fetchMethod(currency) {
      lookups.push(currency);
      return io('ask the bank', () => 1.1);
    },
  });
  async function showPriceAfter(delayMs) {
    await new Promise((resolve) => setTimeout(resolve, delayMs));
    const page = new AbortController();
    setTimeout(() => page.abort(), 250);
    await rates.fetch('EUR', { signal: page.signal });
  }
  await Promise.all([0, 3000].map(showPriceAfter));
  assert.deepEqual(lookups, ['EUR']);
}

test('buggy', () => rateIsLookedUpOnce(Buggy));
test('fixed', () => rateIsLookedUpOnce(Fixed));
