// clear() passes over a resource that is still being made, so nobody destroys it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import buggy from 'generic-pool-buggy';
import fixed from 'generic-pool-fixed';
import { io } from 'heddle';

async function shutdownClosesEveryBrowser(genericPool) {
  const launches = [];
  const factory = {
    create() {
      launches.push(io('launch').then(() => ({ running: true })));
      return launches.at(-1);
    },
    destroy: (browser) => io('quit').then(() => (browser.running = false)),
  };
  const browsers = genericPool.createPool(factory, { min: 3, max: 3 });
  await browsers.use(() => io('take a screenshot'));
  await browsers.drain().then(() => browsers.clear());
  const stillRunning = (await Promise.all(launches)).filter(({ running }) => running);
  assert.deepEqual(stillRunning, []);
}

test('buggy', () => shutdownClosesEveryBrowser(buggy));
test('fixed', () => shutdownClosesEveryBrowser(fixed));
