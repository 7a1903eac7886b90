// A request that only reads the session saves it again to renew it, and so undoes a logout. It imports nothing from Heddle.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';

test('a logout holds', async (t) => {
  const file = join(mkdtempSync(join(tmpdir(), 'sessions-')), 'session.json');
  writeFileSync(file, JSON.stringify({ user: 'ann' }));
  let saves = 0;
  const server = createServer(async (request, response) => {
    const session = JSON.parse(await readFile(file, 'utf8'));
    if (request.url === '/logout') session.user = 'nobody';
    const draft = `${file}.${++saves}`;
    await writeFile(draft, JSON.stringify({ ...session, seenAt: Date.now() }));
    await rename(draft, file);
    response.end(session.user);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const { port } = server.address() as AddressInfo;
  const visit = async (path: string) => (await fetch(`http://127.0.0.1:${port}${path}`)).text();

  await Promise.all([visit('/me'), sleep(200).then(() => visit('/logout'))]);

  assert.equal(await visit('/me'), 'nobody');
});
