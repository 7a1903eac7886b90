import { Deadline } from '../../pool/index.ts';
import type { TestEntry } from '../../protocol/index.ts';
import { goesBy, type Skips, WHOLE_FILE } from '../../protocol/selection.ts';
import { CONFIG_FILE, parseWithConfig } from '../config.ts';
import { RUN_FLAGS, searchOptionsOf, withUsualBudget } from '../flags.ts';
import { selectIn, tell, withLocalSession } from '../local.ts';
import { Output } from '../output.ts';
import { search } from '../search.ts';

/** A file that has not loaded may hold any name. */
function tellOfIdleSkips(tests: TestEntry[], skips: Skips): void {
  if (tests.some(({ ordinal }) => ordinal === WHOLE_FILE)) return;
  for (const name of Object.keys(skips)) {
    if (!tests.some((test) => goesBy(test, name)))
      tell(`${CONFIG_FILE} skips "${name}", which is the name of no test, suite or file.`);
  }
}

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
      const tests = selectIn(session, values.grep);
      if (paths.length === 0) tellOfIdleSkips(session.tests, skips);
      output.use(session);
      return output.finish(await search(session, tests, skips, options, deadline, output));
    },
    { deadline, onNothing: () => output.write([]) },
  ).finally(() => output.progress.stop());
}
