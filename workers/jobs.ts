import { runInNewContext } from 'node:vm';
import type { z } from 'zod';
import { HeddleError } from '../packages/protocol/error.ts';
import { Diagnosis, type Finding, Tally, type TestEntry, TestList } from '../packages/protocol/index.ts';
import { selectTests } from '../packages/protocol/selection.ts';
import type { Workload } from '../packages/protocol/workload.ts';
import type { Supervisor } from '../packages/pool/index.ts';
import type { JobShapes } from '../packages/store/index.ts';

const GREP_TIMEOUT_MS = 1000;

interface Work {
  supervisor: Supervisor;
  bundle: Workload;
  test: TestEntry;
  grep: string | undefined;
}

type Performers = {
  [Kind in keyof JobShapes]: (input: JobShapes[Kind]['input'], work: Work) => Promise<JobShapes[Kind]['output']>;
};

/** What comes from the sandbox was within reach of uploaded code. */
function checked<T>(schema: z.ZodType<T>, value: unknown, isSound: (value: T) => boolean = () => true): T {
  const result = schema.safeParse(value);
  if (result.success && isSound(result.data)) return result.data;
  throw new HeddleError('The process that ran the test sent back a result that is malformed or too large.');
}

export const PERFORMERS: Performers = {
  async list(_input, { supervisor, bundle, grep }) {
    const files = bundle.files.map(({ path }) => path);
    const tests = checked(TestList, await supervisor.list());
    try {
      // A pattern can take for ever to match, and this one is a user's.
      return runInNewContext(
        'select()',
        { select: () => selectTests(tests, files, grep) },
        { timeout: GREP_TIMEOUT_MS },
      ) as TestEntry[];
    } catch (error) {
      throw error instanceof HeddleError
        ? error
        : new HeddleError('--grep takes too long to match. Use a simpler pattern.');
    }
  },

  async explore({ deadlineMs, ...range }, { supervisor, test }) {
    if (deadlineMs !== undefined) {
      range.leftSeconds = Math.max(0, (deadlineMs - Date.now()) / 1000);
      range.maxSeconds = Math.min(range.maxSeconds!, range.leftSeconds);
    }
    const inRange = ({ seed }: Finding): boolean => seed >= range.from && seed < range.to;
    const isSound = ({ runs, findings, notes }: Tally): boolean =>
      runs <= range.to - range.from &&
      [findings, notes].every(
        (list) => list.every(inRange) && new Set(list.map(({ signature }) => signature)).size === list.length,
      );
    return checked(Tally, await supervisor.explore(test, range), isSound);
  },

  async replay({ token, signature }, { supervisor, test }) {
    const diagnosis = await supervisor.recurrenceOf(test, token, signature);
    return diagnosis === undefined ? {} : { diagnosis: checked(Diagnosis, diagnosis) };
  },

  async minimize({ isNote = false, ...finding }, { supervisor, test }) {
    return checked(Diagnosis, await supervisor.diagnose(test, finding, { isNote }));
  },
};
