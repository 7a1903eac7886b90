import { diagnose, diskSources, observerOf, replayToken } from '../diagnosis/index.ts';
import { current, decodeToken } from '../engine/index.ts';
import { type DatabaseKind, kindsIn } from '../protocol/databases.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Failure, Report } from '../protocol/index.ts';
import { type GivenOptions, resolveOptions } from '../protocol/options.ts';
import { emptyTally, failureOf, reportOf } from '../protocol/tally.ts';
import { endedBy } from '../protocol/verdict.ts';
import { formatFailure, PLAIN } from '../report/index.ts';
import { type SearchedTest, searchRange } from '../search/index.ts';
import { drive, refuse, whileSimulated } from '../sim/index.ts';

export type Options = Omit<GivenOptions, 'timeoutMs' | 'twice' | 'slowMocks' | DatabaseKind>;
export type TestFunction = () => unknown;

/** What `check` rejects with. Its message is the report of the first failure. */
export class CheckError extends Error {
  override name = 'CheckError';
  readonly failure: Failure;
  readonly token: string;

  constructor(readonly report: Report) {
    const failure = report.failures[0]!;
    super(`\n${formatFailure(failure, `replay(fn, '${failure.token}')`, PLAIN)}`);
    this.failure = failure;
    this.token = failure.token;
    // Test runners print every enumerable property of an error, and the message has said it all.
    for (const key of ['report', 'failure']) Object.defineProperty(this, key, { enumerable: false });
  }
}

function runnableOf(caller: string, test: TestFunction): SearchedTest {
  if (typeof test !== 'function') throw new HeddleError(`${caller}() takes the function to run as its first argument.`);
  if (current.run) {
    refuse(current.run, `${caller}() starts a scheduler of its own`, 'Use check(), which joins the outer exploration.');
  }
  return { title: '', file: '', test, sources: diskSources(), isolated: false, runs: 0 };
}

/**
 * Runs a function in many orders, in this process, and resolves with what it finds. The function must
 * make all its state anew on each call.
 */
export async function explore(test: TestFunction, given: Options = {}): Promise<Report> {
  const runnable = runnableOf('explore', test);
  const options = resolveOptions(given);
  for (const kind of kindsIn(options))
    throw new HeddleError(`explore() has no database servers. Run this file with "heddle run --${kind}".`);
  for (const flag of [options.twice && 'twice', options.slowMocks && 'slow-mocks'])
    if (flag) throw new HeddleError(`explore() does not load modules. Run this file with "heddle run --${flag}".`);
  return whileSimulated(async () => {
    const range = { from: options.seed, to: options.seed + options.runs, maxSeconds: options.seconds };
    const tally = await drive(searchRange(runnable, options, range));
    if (tally.refused !== undefined) throw new HeddleError(tally.refused);
    const [failures, notes]: [Failure[], Failure[]] = [[], []];
    for (const finding of [...tally.findings, ...tally.notes]) {
      const diagnosis = await diagnose(runnable, observerOf(runnable), finding, options);
      (tally.notes.includes(finding) ? notes : failures).push(failureOf(finding, diagnosis, options.seed));
    }
    return endedBy(reportOf({ name: test.name || 'anonymous', file: '' }, tally, failures, notes), 'time', options);
  });
}

/**
 * Like `explore`, but rejects with the minimized trace and its token if it finds a failure. Under
 * `heddle run` it calls the function once, as part of the outer exploration.
 */
export async function check(test: TestFunction, options: Options = {}): Promise<Report> {
  if (current.run) {
    await test();
    return reportOf({ name: test.name || 'anonymous', file: '' }, { ...emptyTally(), runs: 1 }, []);
  }
  const report = await explore(test, options);
  if (report.failures.length > 0) throw new CheckError(report);
  return report;
}

/** Runs a function under the schedule of a token, and rejects as that run did. */
export async function replay(test: TestFunction, token: string): Promise<void> {
  const runnable = runnableOf('replay', test);
  const decoded = decodeToken(String(token));
  const { observation, failure } = await whileSimulated(() =>
    replayToken(runnable, observerOf(runnable), decoded, resolveOptions({})),
  );
  if (failure === undefined) return;
  throw failure.errorName === undefined ? new Error(failure.message) : observation.thrown;
}
