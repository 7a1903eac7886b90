import { diskSources } from '../packages/diagnosis/index.ts';
import { explore } from '../packages/library/index.ts';
import { resolveOptions } from '../packages/protocol/options.ts';
import { searchRange } from '../packages/search/index.ts';
import { drive, whileSimulated } from '../packages/sim/index.ts';

/** Every distinct value that a program gave, sorted, with the kind of each way in which it failed. */
export async function outcomesOf(program, options = {}) {
  const seen = new Set();
  const report = await explore(async () => void seen.add(await program()), { keepGoing: true, ...options });
  for (const { kind, message } of report.failures) seen.add(kind === 'error' ? `error: ${message}` : kind);
  return [...seen].sort();
}

/** What `explore` would find, without the time that it takes to minimize and explain that. */
export async function findingsIn(test, given) {
  const options = resolveOptions(given);
  const searched = { title: '', file: '', test, sources: diskSources(), isolated: false, runs: 0 };
  const range = { from: options.seed, to: options.seed + options.runs };
  const { findings, refused } = await whileSimulated(() => drive(searchRange(searched, options, range)));
  if (refused !== undefined) throw new Error(refused);
  return findings;
}
