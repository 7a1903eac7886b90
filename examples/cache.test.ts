// A read-through cache that can keep a stale value after a write. No assertion is written.
import { test } from 'node:test';
import { io, linearizable } from 'heddle';
import { Mutex } from 'heddle/sync';

class Cache {
  private readonly database = new Map<string, number>();
  private readonly cached = new Map<string, number | undefined>();

  async get(key: string) {
    if (!this.cached.has(key)) this.cached.set(key, await io('select', () => this.database.get(key)));
    return this.cached.get(key);
  }

  async set(key: string, value: number) {
    await io('update', () => this.database.set(key, value));
    this.cached.delete(key);
  }
}

class LockedCache extends Cache {
  private readonly lock = new Mutex();

  override get(key: string) {
    return this.lock.with(() => super.get(key));
  }

  override set(key: string, value: number) {
    return this.lock.with(() => super.set(key, value));
  }
}

function model(values = new Map<string, number>()) {
  return { get: (key: string) => values.get(key), set: (key: string, value: number) => void values.set(key, value) };
}

const operations = {
  get: [['a']] as [string][],
  set: [
    ['a', 1],
    ['a', 2],
  ] as [string, number][],
};

test('a cache behaves as a map does', async () => {
  await linearizable({ create: () => new Cache(), operations, model });
});

test('repaired: so it does under a lock', async () => {
  await linearizable({ create: () => new LockedCache(), operations, model });
});
