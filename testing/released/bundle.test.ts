// The files beside this one were written by a release, and are never made again. If this fails, a change has broken
// what users have stored: undo it, or add a format version.
import { expect, test } from 'vitest';
import { heddleJson } from '../command.ts';
import stored from './bundle-1.json';

const cwd = import.meta.dirname;

// It has both runners, CommonJS, heddle/sync, a worker, an asset and a module that is loaded by a computed name.
test('a search of a version 1 bundle finds the failures that its release did', async () => {
  const { tests } = await heddleJson(['run', 'bundle-1.heddle', '--runs', '200'], { cwd });
  const signaturesOf = ({ test, refused, failures }) => [test, refused, failures.map(({ signature }) => signature)];
  expect(tests.map(signaturesOf)).toEqual(stored.map(signaturesOf));
});

test.each(stored.filter(({ failures }) => failures.length > 0))(
  'the h1_ token of $test replays on it, with the same steps',
  async ({ failures: [{ token, signature, kind, steps }] }) => {
    const [failure] = (await heddleJson(['replay', 'bundle-1.heddle', token], { cwd })).tests[0].failures;
    expect(failure).toMatchObject({ signature, kind });
    expect(failure.trace.map(({ timeMs, label }) => `${timeMs} ${label}`)).toEqual(steps);
  },
);
