// Each machine here is one folder that is the whole PATH, so the real apt-get is never run.
import { chmodSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { onPath } from '../scripts/find-programs.mjs';
import { folderWith, ROOT, start } from './command.ts';

const INSTALLS_ALL = `echo "$@" >> "$PATH/log"
case "$*" in *install*) for name in redis-server chromium bwrap docker-compose kubectl pgbouncer nginx patchelf; do cp "$PATH/git" "$PATH/$name"; done ;; esac`;

function machineWith(scripts) {
  const all = Object.entries({ git: '', openssl: '', sudo: 'exec "$@"', ...scripts });
  const folder = folderWith(Object.fromEntries(all.map(([name, body]) => [name, `#!/bin/sh\n${body}\n`])));
  for (const [name] of all) chmodSync(join(folder, name), 0o755);
  for (const name of ['env', 'cp']) symlinkSync(onPath(name), join(folder, name));
  return folder;
}

const installOn = (PATH) =>
  start(process.execPath, ['scripts/install-programs.mjs'], { cwd: ROOT, env: { PATH } }).ended;

test('the programs that are missing are installed, and only those', async () => {
  const machine = machineWith({ 'apt-get': INSTALLS_ALL });
  expect((await installOn(machine)).status).toBe(0);
  expect(readFileSync(join(machine, 'log'), 'utf8')).toMatch(
    /update\n.* install -y --no-install-recommends redis-server chromium bubblewrap docker-compose kubernetes-client( pgbouncer)?( nginx-light)? patchelf( postgresql)?\n$/,
  );
});

test.each([
  ['this machine has no apt-get', {}],
  ['apt-get failed', { 'apt-get': 'exit 100' }],
])('if %s, the error names the programs and what can run without them', async (cause, scripts) => {
  const { status, stderr } = await installOn(
    machineWith({ ...scripts, 'google-chrome': '', kubectl: '', pgbouncer: '', nginx: '' }),
  );
  expect(status).toBe(1);
  expect(stderr).toContain(`since ${cause}. By Debian's names: redis-server, bubblewrap, docker-compose, patchelf.`);
  expect(stderr).toContain('npm run test:quick');
});
