// Test files that several tests hand to Heddle.

export const IMPORTS = `import assert from 'node:assert'; import { test } from 'node:test'; import { io, choose } from 'heddle';\n`;

export const MARKUP = '</script><img src=x onerror=alert(1)><b>';

export const LOST_UPDATE = `${IMPORTS}test('deposits', async () => {
  let balance = 0;
  const deposit = async () => {
    const before = await io('read', () => balance);
    await io('write', () => { balance = before + 1; });
  };
  await Promise.all([deposit(), new Promise((resolve) => setTimeout(resolve, 100)).then(deposit)]);
  assert.equal(balance, 2);
});
`;

/** Two rare failures in one test, and a test that passes. */
export const RARE = `${IMPORTS}test('rare', async () => {
  const order = [];
  await Promise.all([0, 1, 2, 3, 4, 5].map((index) => io('call').then(() => order.push(index))));
  assert.notEqual(order.join(''), '543210');
  assert.notEqual(order.join(''), '135024');
});
test('sound', async () => { await Promise.all([io('a'), io('b'), io('c')]); });
`;

/** Measured in real time, or given by a server. */
const VARYING = ['seconds', 'buildsEachRun', 'id', 'isNew'];

/** Reports without what may differ between two searches of the same seeds. */
export function findingsOf(reports) {
  return JSON.parse(JSON.stringify(reports, (key, value) => (VARYING.includes(key) ? undefined : value)));
}

/** A loopback server, and the imports for tests that use files and naps. */
export const LOCAL = `import assert from 'node:assert/strict'; import { once } from 'node:events'; import fs from 'node:fs';
import http from 'node:http'; import { test } from 'node:test'; import { setTimeout as sleep } from 'node:timers/promises';
import { io } from 'heddle';
async function withServer(handle, use) {
  const server = http.createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try { return await use('http://127.0.0.1:' + server.address().port); }
  finally { await new Promise((resolve) => server.close(resolve).closeAllConnections()); }
}
`;

/** One test of each verdict, the least urgent first. */
export const VERDICTS = `${LOCAL}
test('fine', () => {});
test('impatient', async () => { fs.writeFile('a', 'x', () => {}); await sleep(300); assert.ok(fs.existsSync('a'), 'too late'); });
test('wrong', () => assert.fail('never right'));
test('nap', async () => { fs.writeFile('a', 'x', () => {}); await sleep(30); assert.ok(fs.existsSync('a'), 'not yet'); });
test('first', async () => assert.equal(await Promise.race([io('a'), io('b').then(() => 'b')]), undefined, 'overtaken'));
`;
