// resume() starts as many jobs as the limit allows, without counting those that are still running.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import buggy from 'fastq-buggy';
import fixed from 'fastq-fixed';
import { io } from 'heddle';

const CONNECTIONS = 2;

async function mailerKeepsItsLimit(fastq) {
  const sending = new Set();
  let peak = 0;
  const outbox = fastq.promise(async (address) => {
    peak = Math.max(peak, sending.add(address).size);
    await io('send');
    sending.delete(address);
  }, CONNECTIONS);
  setTimeout(() => {
    outbox.pause();
    void io('renew the login').then(() => outbox.resume());
  }, 50);
  await Promise.all(['ann', 'bob', 'cy', 'di', 'ed'].map((address) => outbox.push(address)));
  assert.equal(peak, CONNECTIONS);
}

test('buggy', () => mailerKeepsItsLimit(buggy));
test('fixed', () => mailerKeepsItsLimit(fixed));
