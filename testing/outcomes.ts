import { explore } from '../packages/library/index.ts';

/** Every distinct value that a program gave, sorted, with the kind of each way in which it failed. */
export async function outcomesOf(program, options = {}) {
  const seen = new Set();
  const report = await explore(async () => void seen.add(await program()), { keepGoing: true, ...options });
  for (const { kind, message } of report.failures) seen.add(kind === 'error' ? `error: ${message}` : kind);
  return [...seen].sort();
}
