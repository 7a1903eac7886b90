// These bundles are made by hand. Their code runs as it is compiled, before any run, and so on the real Node.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { packBundle } from '../packages/protocol/bundle.ts';
import { folderWith, heddle, heddleJson, until } from '../testing/command.ts';
import { IMPORTS, LOST_UPDATE } from '../testing/programs.ts';
import { runCampaign, serve, startListener, startPostgres, upload } from '../testing/servers.ts';

const env = { CANARY: 'canary', HEDDLE_REQUIRE_SANDBOX: 'true', HEDDLE_JOB_SECONDS: '12', HEDDLE_MEMORY_MB: '128' };
const cwd = folderWith({ 'secret.txt': 'canary' });
let service, DATABASE_URL;
beforeAll(async () => void ([service, { url: DATABASE_URL }] = await Promise.all([serve({ env }), startPostgres()])));

/** A bundle with one test, which is named by what the expression gives. */
function bundleNamedBy(expression) {
  const code = `((name) => async (heddle) => void heddle.require("heddle-external:node:test")(name, () => {}))(String(${expression}))`;
  return packBundle({
    files: [{ path: 'a.js', code, map: { sources: [], mappings: '' } }],
    sources: {},
    sites: {},
    assets: {},
  });
}

async function campaignOf(body) {
  const { id } = await service.client.call('uploadBundle', { params: { name: 'guest' }, body });
  return runCampaign(service, 'guest', { bundle: id, runs: 1 });
}

test("a bundle gets at none of the worker's files, environment, sockets or signals, as it does outside the sandbox", async () => {
  const listener = await startListener();
  let connections = 0;
  listener.server.on('connection', () => connections++);
  const attempts = [
    `process.getBuiltinModule('fs').readFileSync(${JSON.stringify(join(cwd, 'secret.txt'))}, 'utf8')`,
    'process.env.CANARY',
    `process.kill(${service.process.child.pid}, 0)`,
    `process.getBuiltinModule('child_process').execSync('echo child').toString().trim()`,
    `process.getBuiltinModule('net').connect(${new URL(listener.url).port}, '127.0.0.1').on('error', () => {}) && 'tried'`,
  ];
  const bundle = bundleNamedBy(
    `[${attempts.map((attempt) => `() => ${attempt}`)}].map((attempt) => { try { return attempt() ?? 'no' } catch { return 'no' } })`,
  );
  expect((await campaignOf(bundle)).tests[0].test).toBe('a.js > no,no,no,no,tried');
  expect(connections).toBe(0);
  writeFileSync(join(cwd, 'a.heddle'), bundle);
  expect((await heddleJson(['run', 'a.heddle', '--runs', '1'], { cwd, env })).tests[0].test).toBe(
    'a.js > canary,canary,true,child,tried',
  );
  await until(() => connections > 0);
});

test('buffers count against the limit on memory', async () => {
  const hoard = `(() => { const kept = []; try { while (kept.length < 40) kept.push(Buffer.allocUnsafeSlow(2 ** 26)); } catch {} return kept.length * 64; })()`;
  expect(Number((await campaignOf(bundleNamedBy(hoard))).tests[0].test.slice(7))).toSatisfy(
    (mib) => mib > 128 && mib < 768,
  );
});

test('a bundle that forges signs of life ends with its job', async () => {
  const pause = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100)';
  const forge = `(() => { for (;; ${pause}) process.getBuiltinModule('fs').writeSync(3, '{"type":"alive","seed":0}\\n'); })()`;
  expect(await campaignOf(bundleNamedBy(forge))).toMatchObject({
    state: 'errored',
    error: expect.stringContaining('more than 12 seconds'),
  });
});

test('a test that kills its process is a crash with a seed', async () => {
  const source = `${IMPORTS}test('hoard', async () => { const kept = []; if (choose(8) === 7) for (;;) kept.push(Array(1e6).fill(kept)); });`;
  const { state, tests } = await runCampaign(service, 'guest', {
    bundle: await upload(service, 'guest', { 'a.test.mjs': source }),
  });
  expect([state, tests[0].failures]).toMatchObject([
    'finished',
    [{ kind: 'crash', seed: tests[0].runs - 1, message: expect.stringContaining('out of memory') }],
  ]);
});

test('without bubblewrap a worker says so, and does not start if it is required', async () => {
  const bare = { PATH: folderWith(), DATABASE_URL };
  const { process } = await serve({ env: bare });
  await process.said(/not from the network.*bubblewrap is not installed/);
  await process.stop();
  const refused = await heddle(['serve', '--port', '0', '--data', folderWith()], { env: { ...env, ...bare } });
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('HEDDLE_REQUIRE_SANDBOX is set, but') });
});

test('where AppArmor keeps bubblewrap from its namespace, a worker gives the remedy', async () => {
  const PATH = folderWith({ bwrap: '#!/bin/sh\necho "bwrap: setting up uid map: Permission denied" >&2; exit 1' });
  chmodSync(join(PATH, 'bwrap'), 0o755);
  expect(await heddle(['worker'], { env: { ...env, PATH, DATABASE_URL } })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/uid map.*Ubuntu 24\.04.*"userns,".*apparmor_restrict_unprivileged_userns=0/),
  });
});

test("a Node that finds libraries beside itself, as conda-forge's does, runs in the sandbox", async () => {
  const prefix = folderWith({ 'bin/node': '', 'lib/libown.so': '' });
  const node = join(prefix, 'bin/node');
  copyFileSync(process.execPath, node);
  const library = process.report.getReport().sharedObjects.find((path) => /\/libdl\.so/.test(path));
  copyFileSync(library, join(prefix, 'lib/libown.so'));
  execFileSync('patchelf', ['--set-rpath', '$ORIGIN/../lib', node]);
  execFileSync('patchelf', ['--add-needed', 'libown.so', node]);
  const own = await serve({ node, env: { ...env, DATABASE_URL } });
  const bundle = await upload(own, 'guest', { 'a.test.mjs': LOST_UPDATE });
  expect(await runCampaign(own, 'guest', { bundle })).toMatchObject({ state: 'finished', failureCount: 1 });
});
