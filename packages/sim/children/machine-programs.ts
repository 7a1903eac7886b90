// Clients such as Stripe's ask the machine what it is. Every run sees the same one, so these need no real program.
import { descriptorsOf } from '../fs/descriptors.ts';
import type { Process } from './process.ts';

const ANSWERS = new Map([
  ['uname', 'Linux'],
  ['uname -s', 'Linux'],
  ['uname -n', 'localhost'],
  ['uname -a', 'Linux localhost 6.0.0 #1 SMP GNU/Linux'],
  ['hostname', 'localhost'],
  ['whoami', 'heddle'],
]);

/** False unless it is one of them. */
export function answerAboutMachine(child: Process, name: string, args: string[]): boolean {
  const answer = ANSWERS.get([name, ...args].join(' '));
  if (answer === undefined) return false;
  const print = (): void => {
    try {
      descriptorsOf(child.run).write(1, Buffer.from(`${answer}\n`));
    } catch {
      // Nobody is left to read it.
    }
    child.end({ code: 0, signal: null });
  };
  child.later(`${name} ends`, print, 'latency');
  return true;
}
