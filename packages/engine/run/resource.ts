import { current } from './current.ts';

let madeOutside = 0;

/**
 * Numbers something that events touch, such as a lock or a file. Numbers follow the order of making, so
 * what a test sets up has the same number in every run, and strategies can learn about it. 0 is nothing.
 */
export function newResourceId(): number {
  const { run } = current;
  return run === null ? -1 - (madeOutside++ & 0xfff_ffff) : ++run.resources;
}
