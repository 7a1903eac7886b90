import { share, type Supervisor } from '../pool/index.ts';
import type { Recorded } from '../project/index.ts';
import type { Bundle } from '../protocol/bundle.ts';
import type { TestEntry } from '../protocol/index.ts';
import { partsOf, stretchesOf } from '../protocol/stretches.ts';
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

/** Gives why tests were refused. Stretches are those that a search would make. */
async function runOnce(supervisors: Supervisor[], tests: TestEntry[]): Promise<string[]> {
  const waiting = stretchesOf(tests.map((test) => ({ test })));
  const refusals = new Map<TestEntry, string | undefined>();
  async function run(supervisor: Supervisor, stretch: { test: TestEntry }[]): Promise<void> {
    const { test } = stretch.at(-1)!;
    if (stretch.length === 1) refusals.set(test, (await supervisor.prepare(test)).refused);
    else if ((await supervisor.runStretch(test, stretch.length)) === null) parts.push(...partsOf(stretch));
  }
  const parts: typeof waiting = [];
  for (let round = waiting; round.length > 0; round = parts.splice(0)) await share(supervisors, round, run);
  return tests.flatMap((test) => refusals.get(test) ?? []);
}

/** Runs each test once, and makes a bundle of what they have asked for. */
export async function recordSession(session: LocalSession): Promise<Made> {
  const tests = selectIn(session);
  for (const refused of await runOnce(session.supervisors, tests)) tell(`heddle: ${refused}`);
  const made = await session.toBundle();
  if (made.disclosure) disclose(made.disclosure);
  return { ...made, tests };
}
