// When a bulkhead reaches a queued call whose signal has been aborted, it stops serving its queue.
import { test } from 'node:test';
import { bulkhead as buggy } from 'cockatiel-buggy';
import { bulkhead as fixed } from 'cockatiel-fixed';
import { io } from 'heddle';

async function everyExportEnds(bulkhead) {
  const renderer = bulkhead(1, 10);
  async function exportReport(patienceMs) {
    const client = new AbortController();
    const timer = setTimeout(() => client.abort(), patienceMs);
    await renderer.execute(() => io('render'), client.signal).finally(() => clearTimeout(timer));
  }
  await Promise.allSettled([30_000, 200, 30_000, 30_000].map(exportReport));
}

test('buggy', () => everyExportEnds(buggy));
test('fixed', () => everyExportEnds(fixed));
