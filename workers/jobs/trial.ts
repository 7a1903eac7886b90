// Tries a failure on another bundle: first the schedules that have shown it, and then a search.
import type { Supervisor } from '../../packages/pool/index.ts';
import { HeddleError } from '../../packages/protocol/error.ts';
import { type Range, type TestEntry, TestList, UNLIMITED_RUNS } from '../../packages/protocol/index.ts';
import { BLOCK_SEEDS } from '../../packages/protocol/limits.ts';
import { countRange, cutRange, startProgress } from '../../packages/protocol/progress.ts';
import { WHOLE_FILE } from '../../packages/protocol/selection.ts';
import type { JobShapes, Trial } from '../../packages/store/index.ts';
import { checked, checkedTally, type Work } from './work.ts';

const MAX_SEARCH_SECONDS = 20;
const RANGE_SECONDS = 0.5;

type Verdict = JobShapes['trial']['output']['verdict'];

async function search(
  supervisor: Supervisor,
  test: TestEntry,
  { signature, seed, runs }: Trial,
  work: Work,
): Promise<Verdict> {
  const endSeconds = work.stopwatch.seconds + MAX_SEARCH_SECONDS;
  async function explore(range: Range) {
    const maxSeconds = Math.max(0, endSeconds - work.stopwatch.seconds);
    const tally = checkedTally(await supervisor.explore(test, { ...range, maxSeconds }), range);
    if (tally.refused !== undefined) throw new HeddleError(tally.refused);
    return { tally, fails: tally.findings.some((each) => each.signature === signature) };
  }
  const from = seed - (seed % BLOCK_SEEDS);
  const options = { ...work.options, keepGoing: true, runs: Math.min(runs, UNLIMITED_RUNS) };
  if (options.strategy === 'dfs') options.runs += seed - options.seed;
  else if (from > options.seed && (await explore({ from, to: seed + 1 })).fails) return 'fails';
  let progress = startProgress(options);
  for (let range; (range = cutRange(progress, options, RANGE_SECONDS));) {
    const { tally, fails } = await explore(range);
    if (fails) return 'fails';
    progress = { ...countRange(progress, options, { range, tally, endedAtMs: Date.now() }), issuedTo: range.to };
    if (work.stopwatch.seconds >= endSeconds) break;
  }
  return progress.runs >= options.runs || progress.tally.exhausted ? 'passes' : 'unsure';
}

export async function performTrial(trial: Trial, work: Work): Promise<JobShapes['trial']['output']> {
  const { name, file } = work.test;
  async function verdictOf(supervisor: Supervisor): Promise<Verdict> {
    const listed = checked(TestList, await supervisor.listFile(file));
    const test = listed.find((each) => each.name === name);
    if (test === undefined && listed.some(({ ordinal }) => ordinal === WHOLE_FILE))
      throw new HeddleError(`${file} does not load.`);
    if (test === undefined) return 'passes';
    for (const token of trial.tokens) if (await supervisor.leadsTo(test, token, trial.signature)) return 'fails';
    return search(supervisor, test, trial, work);
  }
  return {
    verdict: await work.inSlot(verdictOf, { bundleId: trial.bundleId, options: { ...work.options, keepGoing: true } }),
  };
}
