// Runs `heddle run` with no paths in a small project that has the real test runners installed.
import { expect } from 'vitest';
import { folderWith, heddleJson } from './command.ts';

/** `script` is that of `npm test`. A file that is no text is written as JSON. */
export function projectWith(script, files, manifest = {}) {
  const all = { 'package.json': { scripts: { test: script }, ...manifest }, ...files };
  const texts = Object.entries(all).map(([path, text]) => [
    path,
    typeof text === 'string' ? text : JSON.stringify(text),
  ]);
  return folderWith(Object.fromEntries(texts), { packages: true });
}

function verdictOf({ refused, failures: [failure] }) {
  if (failure) return `${failure.cause}: ${failure.message}`;
  return refused ? `refused: ${refused}` : 'passes';
}

/** By each test's name without its file: "passes", or how it did not and why. */
export const verdictsOf = (tests) =>
  Object.fromEntries(tests.map((report) => [report.test.replace(/^.*? > /, ''), verdictOf(report)]));

export async function verdictsIn(cwd, args = [], options = {}) {
  const { tests } = await heddleJson(['run', ...args, '--runs', '60', '--jobs', '1'], { cwd, ...options });
  return verdictsOf(tests);
}

/** The same from a bundle, in a folder that has neither the project nor its packages. */
export async function verdictsFromBundle(cwd, flags = []) {
  const elsewhere = folderWith();
  await heddleJson(['bundle', '--out', `${elsewhere}/tests.heddle`, ...flags], { cwd });
  return verdictsIn(elsewhere, ['tests.heddle']);
}

export const like = (pattern) => expect.stringMatching(pattern);

/** The verdicts of tests that all pass. */
export const passing = (...names) => Object.fromEntries(names.map((name) => [name, 'passes']));

/** An async function that loses an update only if the first of two calls is slow. It gives 2 otherwise. */
export const RACE = `async function twoDeposits() {
  let total = 0;
  const deposit = async () => { const before = total; await require('node:fs/promises').stat('.'); total = before + 1; };
  await Promise.all([deposit(), new Promise((resolve) => setTimeout(resolve, 100)).then(deposit)]);
  return total;
}`;
