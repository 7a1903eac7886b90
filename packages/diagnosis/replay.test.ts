import { expect, test } from 'vitest';
import { folderWith, heddleJson } from '../../testing/command.ts';
import { LOST_UPDATE } from '../../testing/programs.ts';

// Users keep tokens. If this fails, a change has broken theirs: undo it, or add a format version.
test('a stored token replays, with the same signature and the same steps', async () => {
  const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE });
  const [failure] = (
    await heddleJson(['replay', 'a.test.mjs', 'h1_gvOOb6cP8tMdCdb0h7YBBKCNBugHBQEAAaySrHplLW71'], { cwd })
  ).tests[0].failures;
  expect(failure.signature).toBe('30fd10f6dc6136b4');
  expect(failure.trace.map(({ label, timeMs }) => `${timeMs} ${label}`)).toEqual([
    '0 read',
    '0 read',
    '100 setTimeout 100 ms',
    '100 read',
    '100 read',
    '100 write',
    '100 write',
    '101 write',
    '101 write',
  ]);
});
