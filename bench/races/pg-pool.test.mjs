// If a queued caller times out while a new client connects for it, that client is never put in the pool.
import { EventEmitter } from 'node:events';
import { test } from 'node:test';
import { io } from 'heddle';
import Buggy from 'pg-pool-buggy';
import Fixed from 'pg-pool-fixed';

function fakeClient() {
  let hungUp = false;
  return Object.assign(new EventEmitter(), {
    connect: (callback) => void io('handshake').then(() => callback(hungUp ? new Error('Hung up.') : null)),
    end(callback) {
      hungUp = true;
      void io('goodbye').then(callback);
    },
  });
}

/** `end()` waits for every client, so a lost one is a deadlock. */
async function poolEnds(Pool) {
  const pool = new Pool({ Client: fakeClient, max: 1, connectionTimeoutMillis: 100 });
  async function transaction() {
    const client = await pool.connect();
    await io('commit');
    // As after an error: the client is thrown away, and the next caller gets a new one.
    client.release(true);
  }
  await Promise.allSettled([transaction(), transaction()]);
  await pool.end();
}

test('buggy', () => poolEnds(Buggy));
test('fixed', () => poolEnds(Fixed));
