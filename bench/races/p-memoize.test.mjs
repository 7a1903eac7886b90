// Only a call that has finished is remembered, so one that overlaps it does the work again.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { io } from 'heddle';
import buggy from 'p-memoize-buggy';
import fixed from 'p-memoize-fixed';

async function requestsShareOneFolder(memoize) {
  let made = 0;
  const folderOf = memoize((user) => io('make a folder', () => `${user}-${++made}`));
  async function upload(chunks) {
    for (let chunk = 0; chunk < chunks; chunk++) await io('receive a chunk');
    return folderOf('ann');
  }
  assert.deepEqual(await Promise.all([upload(1), upload(5)]), ['ann-1', 'ann-1']);
}

test('buggy', () => requestsShareOneFolder(buggy));
test('fixed', () => requestsShareOneFolder(fixed));
