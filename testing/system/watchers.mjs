// Tests that pass on real Node, and must under Heddle in every order.
import chokidar from 'chokidar';
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { on, once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';

function newFolder(t) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'heddle-test-'));
  t.after(() => fs.rmSync(folder, { recursive: true }));
  return (...names) => join(folder, ...names);
}

async function eventsUpTo(watcher, last) {
  const events = [];
  for await (const [type, name] of on(watcher, 'change')) if (events.push(`${type} ${name}`) && name === last) break;
  watcher.close();
  return events;
}

test('a watcher hears nothing of the past, and like events once', async (t) => {
  const at = newFolder(t);
  fs.writeFileSync(at('a'), 'old');
  const events = eventsUpTo(fs.watch(at()), 'end');
  for (const text of ['1', '2', '3']) fs.writeFileSync(at('a'), text);
  fs.renameSync(at('a'), at('b'));
  fs.mkdirSync(at('end'));
  assert.deepEqual(await events, ['change a', 'rename a', 'rename b', 'rename end']);
  assert.throws(() => fs.watch(at('a')), { code: 'ENOENT', syscall: 'watch' });
});

test('a watcher hears of what a child does', async (t) => {
  const at = newFolder(t);
  const events = eventsUpTo(fs.watch(at()), 'end');
  execFileSync(process.execPath, ['-e', 'fs.writeFileSync("a", "1"); fs.mkdirSync("end")'], { cwd: at() });
  assert.deepEqual(await events, ['rename a', 'change a', 'rename end']);
});

test('a watcher is recursive on request, and the promise form ends by its signal', async (t) => {
  const at = newFolder(t);
  fs.mkdirSync(at('inner'));
  const watcher = fs.watch(at(), { recursive: true });
  fs.writeFileSync(at('inner', 'a'), '');
  assert.ok((await eventsUpTo(watcher, 'inner/a')).includes('rename inner/a'));
  const controller = new AbortController();
  const events = fs.promises.watch(at(), { signal: controller.signal });
  const first = events.next();
  fs.mkdirSync(at('b'));
  assert.deepEqual({ ...(await first).value }, { eventType: 'rename', filename: 'b' });
  controller.abort();
  await assert.rejects(events.next(), { name: 'AbortError' });
});

test('watchFile tells of a file that is missing, comes and goes', async (t) => {
  const path = newFolder(t)('a');
  const watcher = fs.watchFile(path, { interval: 5 }, () => {});
  const sizes = async () => (await once(watcher, 'change')).map(({ size }) => size);
  assert.deepEqual(await sizes(), [0, 0]);
  fs.writeFileSync(`${path}.new`, 'abc');
  fs.renameSync(`${path}.new`, path);
  assert.deepEqual(await sizes(), [3, 0]);
  fs.unlinkSync(path);
  assert.deepEqual(await sizes(), [0, 3]);
  fs.unwatchFile(path);
});

test('chokidar hears of a file that is added and removed', async (t) => {
  const at = newFolder(t);
  fs.writeFileSync(at('old'), '');
  const watcher = chokidar.watch(at());
  await once(watcher, 'ready');
  fs.unlinkSync(at('old'));
  assert.equal((await once(watcher, 'unlink'))[0], at('old'));
  fs.writeFileSync(at('new'), '');
  assert.equal((await once(watcher, 'add'))[0], at('new'));
  await watcher.close();
});
