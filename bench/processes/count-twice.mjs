import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export async function countTwice() {
  const folder = mkdtempSync(join(tmpdir(), 'count-'));
  const file = join(folder, 'count');
  writeFileSync(file, '0');
  const children = [0, 1].map(() => fork(new URL('child.mjs', import.meta.url), [file], { execArgv: [] }));
  await Promise.all(children.flatMap((child) => [once(child, 'message'), once(child, 'exit')]));
  assert.equal(readFileSync(file, 'utf8'), '2');
  rmSync(folder, { recursive: true });
}
