import { selectTests } from '../../protocol/selection.ts';
import { exploreTests } from '../../pool/index.ts';
import { parseFlags, RUN_FLAGS, searchOptionsOf, withUsualBudget } from '../flags.ts';
import { withLocalSession } from '../local.ts';
import { Output } from '../output.ts';

export default function run(args: string[]): Promise<number> {
  const { values, positionals: paths } = parseFlags(args, RUN_FLAGS);
  const options = searchOptionsOf(withUsualBudget(values, paths));
  return withLocalSession(paths, { ...values, readsAhead: true }, options, async (session) => {
    const tests = selectTests(
      session.tests,
      session.workload.files.map(({ path }) => path),
      values.grep,
    );
    const output = new Output(values, session);
    const reports = await exploreTests(session.supervisors, tests, options, {
      progress: (runs, testsDone) => output.progress(runs, testsDone, tests.length),
      ...(options.seconds !== undefined && { firstRun: (test, passes) => output.firstRun(test, passes, tests.length) }),
      report: (report) => output.report(report),
    });
    return output.finish(reports);
  });
}
