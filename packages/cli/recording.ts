import { share } from '../pool/index.ts';
import type { Recorded } from '../project/index.ts';
import type { Bundle } from '../protocol/bundle.ts';
import type { TestEntry } from '../protocol/index.ts';
import { type LocalSession, selectIn, tell } from './local.ts';

export type Made = { bundle: Bundle; tests: TestEntry[] } & Partial<Pick<Recorded, 'disclosure'>>;

function disclose({ dotFiles, variables, leftOut }: Recorded['disclosure']): void {
  const lines: [string, string[]][] = [
    ['The bundle takes these dot files', dotFiles],
    ['The bundle takes these variables', variables],
    ["Left out, as git ignores them or they hold a variable's value (--assets adds one)", leftOut.files],
    ['Left out, as their values come from this machine or from a file that git ignores', leftOut.variables],
  ];
  for (const [what, names] of lines) if (names.length > 0) tell(`${what}: ${names.join(', ')}`);
}

/** Runs each test once, and makes a bundle of what they have asked for. */
export async function recordSession(session: LocalSession): Promise<Made> {
  const tests = selectIn(session);
  const prepared = await share(session.supervisors, tests, (supervisor, test) => supervisor.prepare(test));
  for (const { refused } of prepared) if (refused !== undefined) tell(`heddle: ${refused}`);
  const made = await session.toBundle();
  if (made.disclosure) disclose(made.disclosure);
  return { ...made, tests };
}
