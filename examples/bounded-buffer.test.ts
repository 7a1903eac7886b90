// Producers and consumers wait on one Condvar. notifyOne may wake another of the same kind, which goes
// back to sleep, and then everybody waits.
import { test } from 'node:test';
import { Condvar, Mutex, scope } from 'heddle/sync';

const CAPACITY = 1;

function exchange(wake: (changed: Condvar) => void): Promise<void> {
  const buffer = new Mutex<number[]>([], { name: 'buffer' });
  const changed = new Condvar({ name: 'changed' });

  async function put(item: number): Promise<void> {
    const guard = await buffer.lock();
    await changed.waitWhile(guard, (items) => items.length === CAPACITY);
    guard.value.push(item);
    wake(changed);
    guard.unlock();
  }

  async function take(): Promise<void> {
    const guard = await buffer.lock();
    await changed.waitWhile(guard, (items) => items.length === 0);
    guard.value.shift();
    wake(changed);
    guard.unlock();
  }

  return scope((tasks) => {
    tasks.spawn(() => put(1).then(() => put(2)), { name: 'producer' });
    tasks.spawn(take, { name: 'consumer 1' });
    tasks.spawn(take, { name: 'consumer 2' });
  });
}

test('waking one waiter', () => exchange((changed) => changed.notifyOne()));

test('repaired: waking all', () => exchange((changed) => changed.notifyAll()));
