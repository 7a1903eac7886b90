import { Deadline } from '../../pool/index.ts';
import { selectTests, skipOf, WHOLE_FILE } from '../../protocol/selection.ts';
import { CONFIG_FILE, parseWithConfig } from '../config.ts';
import { RUN_FLAGS, searchOptionsOf, withUsualBudget } from '../flags.ts';
import { tell, withLocalSession } from '../local.ts';
import { Output } from '../output.ts';
import { search } from '../search.ts';

export default async function run(args: string[]): Promise<number> {
  const { values, positionals: paths, skips } = await parseWithConfig(args, RUN_FLAGS);
  const options = searchOptionsOf(withUsualBudget(values, paths));
  const deadline = new Deadline(options.seconds);
  const output = new Output(values);
  output.progress.follow(() => 'Loading the tests');
  return withLocalSession(
    paths,
    { ...values, readsAhead: true },
    options,
    async (session) => {
      const files = session.workload.files.map(({ path }) => path);
      const tests = selectTests(session.tests, files, values.grep);
      if (paths.length === 0 && session.tests.every(({ ordinal }) => ordinal !== WHOLE_FILE)) {
        for (const name of Object.keys(skips).filter(
          (each) => !session.tests.some((test) => skipOf(test, { [each]: '' })),
        ))
          tell(`${CONFIG_FILE} skips "${name}", which is the name of no test, suite or file.`);
      }
      output.use(session);
      return output.finish(await search(session, tests, skips, options, deadline, output));
    },
    { deadline, onNothing: () => output.write([]) },
  ).finally(() => output.progress.stop());
}
