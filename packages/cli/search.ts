import { type Deadline, Pool } from '../pool/index.ts';
import type { Report, SearchOptions, TestEntry } from '../protocol/index.ts';
import { reasonToSkip, type Skips } from '../protocol/selection.ts';
import { skippedReportOf } from '../protocol/tally.ts';
import type { LocalSession } from './local.ts';
import type { Output } from './output.ts';

/** Explores the tests on this machine, and shows how it goes. Gives their reports, in their order. */
export async function search(
  session: LocalSession,
  tests: TestEntry[],
  skips: Skips,
  options: SearchOptions,
  deadline: Deadline,
  output: Output,
): Promise<Report[]> {
  const hasTime = options.seconds !== undefined;
  const skipped = new Map<TestEntry, Report>();
  for (const test of tests) {
    const reason = reasonToSkip(test, skips);
    if (reason !== undefined) skipped.set(test, skippedReportOf(test, reason));
  }
  const chosen = tests.filter((test) => !skipped.has(test));
  const standing = { tests: chosen.length, testsDone: 0, failures: 0 };
  output.expect(chosen);
  const pool = new Pool(session.supervisors, chosen, options, deadline, {
    ...(hasTime && { firstRun: (test, passes) => output.firstRun(test, passes, chosen.length) }),
    failure: ({ name, file }, failure) => (standing.failures++, output.found({ test: name, file }, failure)),
    report: (report) => (standing.testsDone++, output.done(report)),
  });
  output.progress.follow(() => ({
    ...standing,
    runs: pool.runs,
    leftSeconds: hasTime ? deadline.leftSeconds : undefined,
  }));
  const reports = (await pool.explore(session.stopped)).values();
  return tests.map((test) => skipped.get(test) ?? reports.next().value!);
}
