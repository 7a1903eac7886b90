import { packBundle } from '../../protocol/bundle.ts';
import { HeddleError } from '../../protocol/error.ts';
import { count } from '../../protocol/text.ts';
import { parseWithConfig } from '../config.ts';
import { DATABASE_FLAGS, PROJECT_FLAGS, searchOptionsOf, SWITCH, TEXT } from '../flags.ts';
import { withLocalSession } from '../local.ts';
import { writeFile } from '../output.ts';
import { recordSession } from '../recording.ts';

const FLAGS = {
  out: TEXT,
  ...PROJECT_FLAGS,
  ...DATABASE_FLAGS,
  json: SWITCH,
  timeout: TEXT,
  jobs: TEXT,
  memory: TEXT,
  'start-time': TEXT,
};

export default async function bundle(args: string[]): Promise<number> {
  const { values, positionals: paths } = await parseWithConfig(args, FLAGS);
  const { out } = values;
  if (out === undefined) throw new HeddleError('Say where the bundle goes, as in "--out tests.heddle".');
  const made = await withLocalSession(paths, values, searchOptionsOf(values), recordSession);
  const bytes = packBundle(made.bundle);
  writeFile(out, bytes);
  const summary = { bundle: out, bytes: bytes.length, tests: made.tests.map(({ name }) => name), ...made.disclosure };
  console.log(
    values.json
      ? JSON.stringify(summary)
      : `Wrote ${count(made.tests.length, 'test')} to ${out} (${count(bytes.length, 'byte')}).`,
  );
  return 0;
}
