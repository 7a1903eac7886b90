// Each philosopher takes the left fork, and then the right. If all take their left at once, none eats.
import { test } from 'node:test';
import { Mutex, scope } from 'heddle/sync';

function dine(forksOf: (seat: number, seats: number) => number[]): Promise<void> {
  const forks = [0, 1, 2].map((number) => new Mutex(0, { name: `fork ${number}` }));
  return scope((table) => {
    for (const [seat, name] of ['Ada', 'Bo', 'Cy'].entries()) {
      const [first, second] = forksOf(seat, forks.length).map((number) => forks[number]);
      const eat = async () => {
        using one = await first.lock();
        using other = await second.lock();
        one.value++;
        other.value++;
      };
      table.spawn(eat, { name });
    }
  });
}

test('left fork first', () => dine((seat, seats) => [seat, (seat + 1) % seats]));

test('repaired: lower fork first', () => dine((seat, seats) => [seat, (seat + 1) % seats].sort()));
