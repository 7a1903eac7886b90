import { HeddleError, messageOf } from './error.ts';
import { MAX_NAME_LENGTH } from './limits.ts';
import { storable } from './text.ts';
import type { TestEntry } from './work.ts';

/** The ordinal of the one entry that stands for a file which cannot be loaded. */
export const WHOLE_FILE = 2 ** 31 - 1;

export function entryOf(file: string, title: string, ordinal: number): TestEntry {
  return { name: storable(`${file} > ${title}`, MAX_NAME_LENGTH), file, title, ordinal };
}

export const wholeFileOf = (file: string): TestEntry => entryOf(file, '(the whole file)', WHOLE_FILE);

export function parseGrep(pattern: string): RegExp {
  try {
    return new RegExp(pattern);
  } catch (error) {
    throw new HeddleError(`--grep takes a regular expression. ${messageOf(error)}. Put a backslash before ( [ * + ?.`);
  }
}

/** The tests whose name, with or without their suites and file, matches. There must be at least one. */
export function selectTests(tests: TestEntry[], files: string[], grep: string | undefined): TestEntry[] {
  if (tests.length === 0) {
    const where = files.length === 1 ? files[0]! : `any of the ${files.length} files`;
    throw new HeddleError(
      `There are no tests in ${where}. Declare one with test() or it(), or name the runner with --runner.`,
    );
  }
  if (grep === undefined) return tests;
  const pattern = parseGrep(grep);
  const isUnloadable = ({ ordinal }: TestEntry): boolean => ordinal === WHOLE_FILE;
  const byTitle = ({ title }: TestEntry): boolean => pattern.test(title) || pattern.test(title.split(' > ').at(-1)!);
  const matches = tests.some((test) => !isUnloadable(test) && byTitle(test))
    ? byTitle
    : ({ name }: TestEntry) => pattern.test(name);
  // A file that cannot be loaded may have tests that match.
  const selected = tests.filter((test) => isUnloadable(test) || matches(test));
  if (selected.length > 0) return selected;
  throw new HeddleError(`No tests match --grep ${grep}. Widen it; the first test is "${tests[0]!.name}".`);
}

/** Reasons for skipping tests, by name. */
export type Skips = Record<string, string>;

/** A test goes by any run of its file, its suites and its own name. */
export function goesBy(test: TestEntry, name: string): boolean {
  return ` > ${test.name} > `.includes(` > ${name} > `);
}

export function reasonToSkip(test: TestEntry, skips: Skips): string | undefined {
  return Object.entries(skips).find(([name]) => goesBy(test, name))?.[1];
}
