// Random sequences of calls, on the real disk and on the simulated one.
import fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { folderWith } from '../../../testing/command.ts';
import { Rng } from '../../engine/index.ts';
import { explore } from '../../library/index.ts';

const SEQUENCES = Number(process.env.PROGRAMS ?? 200);
const CALLS = 50;
const PATHS = ['a', 'a', 'b', 'b', 'd', 'd', 'd/a', 'd/e', 'd/e/a', 'link', 'link/a', 'a/', 'd/'];
const FLAGS = ['r', 'r+', 'w', 'w+', 'wx', 'a', 'a+', 'ax'];

const FORMS = {
  sync: (name, args) => fs[`${name}Sync`](...args),
  callback: (name, args) => promisify((done) => fs[name](...args, (error, value) => done(error, value)))(),
  promise: (name, args) =>
    typeof args[0] === 'number' || name === 'open' ? FORMS.callback(name, args) : fs.promises[name](...args),
};

function shown(value) {
  if (value?.isFile)
    return value.isDirectory() ? 'folder' : value.isFile() ? `file ${value.size} ${value.nlink}` : 'link';
  return Array.isArray(value) ? value.toSorted().join() : String(value);
}

async function resultsOf(seed, root) {
  const rng = new Rng(0, seed);
  const any = (items) => items[rng.below(items.length)];
  const path = () => join(root, any(PATHS));
  const text = () => 'abcdefgh'.slice(rng.below(9));
  const open = [];
  const buffer = Buffer.alloc(4);
  const onPaths = {
    writeFile: () => [path(), text(), { flag: any(['w', 'w', 'wx', 'r+']) }],
    appendFile: () => [path(), text()],
    readFile: () => [path(), 'utf8'],
    // Below a dangling link, Node's own sync and async forms give different codes for a recursive call.
    mkdir: () => (rng.oneIn(2) ? [path()] : [path().replace(/link.a$/, 'link'), { recursive: true }]),
    rmdir: () => [path()],
    // Node's own forms also differ on a forced removal below something that is no folder.
    rm: () =>
      [rng.oneIn(2) ? [path().replace(/\/$/, ''), false] : [join(root, any(['a', 'd', 'link'])), true]].flatMap(
        ([file, force]) => [file, { force, recursive: rng.oneIn(2) }],
      ),
    unlink: () => [path()],
    rename: () => [path(), path()],
    copyFile: () => [path(), path(), rng.below(2)],
    link: () => [path(), path()],
    symlink: () => [any(['a', 'd', 'nothing', 'link']), join(root, 'link')],
    readlink: () => [path()],
    realpath: () => [path().replace(/\/$/, '')],
    readdir: () => [path()],
    stat: () => [path()],
    lstat: () => [path()],
    access: () => [path()],
    truncate: () => [path(), rng.below(12)],
    open: () => [path(), any(FLAGS)],
  };
  const onDescriptors = {
    read: () => [any(open), buffer, 0, 4, any([null, 0, 3])],
    write: () => [any(open), text(), any([null, 0, 10])],
    ftruncate: () => [any(open), rng.below(12)],
    fstat: () => [any(open)],
    close: () => [open.pop()],
  };
  const results = [];
  for (let call = 0; call < CALLS; call++) {
    const [name, argumentsOf] = any(Object.entries(open.length > 0 && rng.oneIn(3) ? onDescriptors : onPaths));
    const [form, args] = [any(Object.keys(FORMS)), argumentsOf()];
    let result;
    try {
      result = await FORMS[form](name, args);
      if (name === 'open') result = void open.push(result);
    } catch (error) {
      result = error.code;
    }
    results.push(`${form} ${name} ${JSON.stringify(args)} gives ${shown(result)}`.replaceAll(root, ''));
  }
  for (const descriptor of open) fs.closeSync(descriptor);
  return results;
}

test('calls give the results and the error codes of the real disk', async () => {
  const differences = [];
  const codes = new Set();
  for (let seed = 0; seed < SEQUENCES; seed++) {
    const real = await resultsOf(seed, fs.realpathSync(folderWith()));
    let simulated;
    await explore(async () => (simulated = await resultsOf(seed, fs.mkdtempSync('/tmp/sequence-'))), { runs: 1 });
    const outcome = (result) => result.split(' gives ')[1];
    const place = real.findIndex((result, index) => outcome(result) !== outcome(simulated[index]));
    if (place >= 0) differences.push(`seed ${seed}: ${real[place]}, not ${outcome(simulated[place])}`);
    for (const result of real) if (/^E[A-Z]+$/.test(outcome(result))) codes.add(outcome(result));
  }
  expect(differences).toEqual([]);
  expect([...codes]).toEqual(
    expect.arrayContaining(['ENOENT', 'EEXIST', 'EISDIR', 'ENOTDIR', 'ENOTEMPTY', 'EBADF', 'ELOOP']),
  );
});
