// The files beside this one were written by a release, and are never made again. If this fails, a change has broken
// what users have stored: undo it, or add a format version.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { unpackBundle } from '../../packages/protocol/bundle.ts';
import { folderWith, heddleJson } from '../command.ts';
import first from './bundle-1.json';
import second from './bundle-2.json';

const cwd = import.meta.dirname;
const signaturesOf = ({ test, refused, failures }) => [test, refused, failures.map(({ signature }) => signature)];
const failing = (stored) => stored.filter(({ failures }) => failures.length > 0);

async function expectReplay(cwd, path, { token, signature, kind, steps }) {
  const [failure] = (await heddleJson(['replay', path, token], { cwd })).tests[0].failures;
  expect(failure).toMatchObject({ signature, kind });
  const fired = failure.trace.filter(({ pending }) => !pending);
  expect(fired.map(({ timeMs, label }) => `${timeMs} ${label}`)).toEqual(steps);
}

// Each has two runners, CommonJS, heddle/sync, a worker, an asset and a module that is loaded by a computed name.
describe.each([
  ['bundle-1.heddle', first],
  ['bundle-2.heddle', second],
])('%s', (bundle, stored) => {
  test('a search finds the failures that its release did', async () => {
    const { tests } = await heddleJson(['run', bundle, '--runs', '200'], { cwd });
    expect(tests.map(signaturesOf)).toEqual(stored.map(signaturesOf));
  });

  test.each(failing(stored))('the token of $test replays on it, with the same steps', ({ failures: [failure] }) =>
    expectReplay(cwd, bundle, failure),
  );
});

test('the sources of version 1 give its signatures from the disk, and its h1_ tokens replay there', async () => {
  const { sources } = unpackBundle(readFileSync(`${cwd}/bundle-1.heddle`), '');
  const folder = folderWith({ ...sources, 'plan.txt': 'gold' });
  const { tests } = await heddleJson(['run', '.', '--runs', '200'], { cwd: folder });
  expect(tests.map(signaturesOf)).toEqual(first.map(signaturesOf));
  for (const { test, failures } of failing(first)) await expectReplay(folder, test.split(' > ')[0], failures[0]);
});
