import { packBundle } from '../../protocol/bundle.ts';
import { HeddleError } from '../../protocol/error.ts';
import { selectTests } from '../../protocol/selection.ts';
import { count } from '../../protocol/text.ts';
import { BUNDLE_FLAGS, parseFlags, requirePaths, searchOptionsOf, SWITCH, TEXT } from '../flags.ts';
import { withLocalSession } from '../local.ts';
import { writeFile } from '../output.ts';

export default function bundle(args: string[]): Promise<number> {
  const { values, positionals: paths } = parseFlags(args, {
    out: TEXT,
    ...BUNDLE_FLAGS,
    json: SWITCH,
    timeout: TEXT,
  });
  requirePaths('bundle', paths);
  const { out } = values;
  if (out === undefined) throw new HeddleError('Say where the bundle goes, as in "--out tests.heddle".');
  return withLocalSession(
    { paths, extras: values, options: searchOptionsOf(values), jobs: 1, memory: undefined },
    (session) => {
      const tests = selectTests(
        session.tests,
        session.bundle.files.map(({ path }) => path),
        undefined,
      );
      const bytes = packBundle(session.bundle);
      writeFile(out, bytes);
      const summary = { bundle: out, bytes: bytes.length, tests: tests.map(({ name }) => name) };
      console.log(
        values.json
          ? JSON.stringify(summary)
          : `Wrote ${count(tests.length, 'test')} to ${out} (${count(bytes.length, 'byte')}).`,
      );
      return Promise.resolve(0);
    },
  );
}
