import { decodeToken } from '../../engine/index.ts';
import { isBundleFile, openedBundle } from '../../project/index.ts';
import { kindsIn } from '../../protocol/databases.ts';
import { HeddleError } from '../../protocol/error.ts';
import { WHOLE_FILE } from '../../protocol/selection.ts';
import { emptyTally, reportOf } from '../../protocol/tally.ts';
import { identityOf } from '../../diagnosis/failure-token.ts';
import { parseInteger } from '../amounts.ts';
import { parseWithConfig } from '../config.ts';
import { PROJECT_FLAGS, searchOptionsOf, SWITCH, TEXT } from '../flags.ts';
import { withLocalSession } from '../local.ts';
import { Output } from '../output.ts';
import { writeReadyTest } from '../ready-test.ts';

const PASSED =
  'The schedule still fits, and the test passes under it. Only "heddle run" can show that no other order fails.';

const FLAGS = {
  json: SWITCH,
  trace: TEXT,
  ...PROJECT_FLAGS,
  timeout: TEXT,
  memory: TEXT,
  token: TEXT,
  'write-test': SWITCH,
  inspect: SWITCH,
  'inspect-port': TEXT,
};
const USUAL_INSPECTOR_PORT = '9229';

export default async function replay(args: string[]): Promise<number> {
  const { values, positionals } = await parseWithConfig(args, FLAGS, 2);
  const [path = ''] = positionals;
  const fetched = /^https?:\/\//.test(path)
    ? await (await import('../remote.ts')).fetchFailure(path, values.token)
    : undefined;
  const text = positionals[1] ?? fetched?.token;
  if (text === undefined) {
    throw new HeddleError(
      'Give a test file or a bundle and the token from the report, or the address of a failure: "heddle replay <file> <token>".',
    );
  }
  const port = parseInteger('--inspect-port', values['inspect-port'] ?? USUAL_INSPECTOR_PORT, 0, 65_535);
  const token = decodeToken(text);
  const { startMs } = token.limits;
  const startTime = startMs === undefined ? undefined : new Date(startMs).toJSON();
  const options = { ...searchOptionsOf(values), ...token.limits, seed: token.dataSeed, startTime };
  const isOnDisk = !fetched && !isBundleFile(path);
  let prepare = isOnDisk && kindsIn(token.limits).length === 0 ? undefined : values.prepare;
  if (isOnDisk && token.limits.prepare) prepare ??= (await import('../databases.ts')).vouchedFor(token.limits.prepare);
  return withLocalSession(
    fetched ? openedBundle(fetched.bundle, path) : [path],
    { ...values, prepare, jobs: '1' },
    options,
    async (session) => {
      const namesakes = session.tests.filter((test) => identityOf(test).test === token.test);
      const candidates = namesakes.filter((test) => identityOf(test).file === token.file);
      if (namesakes.length === 0) {
        const unloadable = session.tests.find(
          (test) => test.ordinal === WHOLE_FILE && identityOf(test).file === token.file,
        );
        if (unloadable) throw new HeddleError((await session.supervisors[0]!.prepare(unloadable)).refused);
        throw new HeddleError(
          `The replay diverged: ${path} has no test of the name that this token is for. Check the file, or undo the renaming.`,
        );
      }
      const test = candidates[0] ?? namesakes[0]!;
      if (values.inspect || values['inspect-port'] !== undefined) {
        await session.supervisors[0]!.debug(test, token, port, (url) =>
          console.error(
            `Waiting for a debugger at ${url}\nAttach with chrome://inspect or your editor. The run pauses before its first line.`,
          ),
        );
      }
      const { observation, failure } = await session.supervisors[0]!.replay(test, token);
      const tally = { ...emptyTally(), runs: 1, steps: observation.steps.length };
      const report = reportOf(test, { ...tally, sketch: [[0, 1, token.dataSeed]] }, failure ? [failure] : []);
      const output = new Output(values).use(session);
      output.done(report);
      const text = values['write-test'] ? writeReadyTest(failure, test.file) : failure ? undefined : PASSED;
      return output.finish([report], { searched: false, ...(text && { text }) });
    },
  );
}
