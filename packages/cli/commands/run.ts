import { availableParallelism } from 'node:os';
import { selectTests } from '../../protocol/selection.ts';
import { exploreTests } from '../../pool/index.ts';
import { parseFlags, parseInteger, requirePaths, RUN_FLAGS, searchOptionsOf } from '../flags.ts';
import { withLocalSession } from '../local.ts';
import { Output } from '../output.ts';

const MAX_JOBS = 256;

export default function run(args: string[]): Promise<number> {
  const { values, positionals: paths } = parseFlags(args, RUN_FLAGS);
  requirePaths('run', paths);
  const options = searchOptionsOf(values);
  const jobs = values.jobs === undefined ? availableParallelism() : parseInteger('--jobs', values.jobs, 1, MAX_JOBS);
  return withLocalSession({ paths, extras: values, options, jobs, memory: values.memory }, async (session) => {
    const tests = selectTests(
      session.tests,
      session.bundle.files.map(({ path }) => path),
      values.grep,
    );
    const output = new Output(values, session);
    const reports = await exploreTests(session.supervisors, tests, options, {
      progress: (runs, testsDone) => output.progress(runs, testsDone, tests.length),
      report: (report) => output.report(report),
    });
    return output.finish(reports);
  });
}
