// Tests that pass on real Node, and must under Heddle in every order.
import assert from 'node:assert/strict';
import { ChildProcess, exec, execFile, execFileSync, execSync, fork, spawn, spawnSync } from 'node:child_process';
import { on, once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { promisify } from 'node:util';

const NODE = process.execPath;
const STAY = 'setInterval(() => {}, 1000);';

const newFolder = () => fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'heddle-test-')));

function inFolder(t, files = {}) {
  const folder = newFolder();
  t.after(() => fs.rmSync(folder, { recursive: true }));
  for (const [name, code] of Object.entries(files)) fs.writeFileSync(join(folder, name), code, { mode: 0o755 });
  return folder;
}

const script = (t, code, name = 'child.cjs') => join(inFolder(t, { [name]: code }), name);

async function outcome(child) {
  const [stdout, stderr, [code, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { stdout, stderr, code, signal };
}

const node = (code, options) => spawn(NODE, ['-e', code], options);

test('a child has its own arguments, variables, folder, id and modules', async (t) => {
  const cwd = inFolder(t, { 'a.txt': 'inside' });
  globalThis.ofParent = true;
  const facts =
    'process.argv.slice(1), process.env.A, process.cwd(), process.pid, process.ppid, typeof ofParent, fs.readFileSync("a.txt", "utf8")';
  const child = spawn(NODE, ['-p', `JSON.stringify([${facts}])`, 'x', 'y'], { cwd, env: { A: 1 } });
  assert.ok(child instanceof ChildProcess);
  const expected = [['x', 'y'], '1', cwd, child.pid, process.pid, 'undefined', 'inside'];
  assert.deepEqual(JSON.parse((await outcome(child)).stdout), expected);
  assert.notEqual(process.cwd(), cwd);
});

test('a child ends with the status that Node gives it', () => {
  const cases = [
    ['process.exitCode = 3', 3],
    ['process.exit(258); console.log("late")', 2],
    ['process.on("exit", () => { process.exitCode = 5; })', 5],
    ['process.nextTick(() => console.log("late")); throw new Error("boom")', 1],
    ['Promise.reject(new Error("boom"))', 1],
    ['process.on("uncaughtException", (error) => { throw error; }); setTimeout(() => { throw 1; })', 7],
    ['process.on("uncaughtException", () => {}); setTimeout(() => { throw 1; })', 0],
    ['process.once("beforeExit", () => setTimeout(() => process.exit(4), 1))', 4],
    ['require("./missing")', 1],
  ];
  const results = cases.map(([code]) => spawnSync(NODE, ['-e', code], { encoding: 'utf8' }));
  assert.deepEqual(
    results.map(({ status, stdout }) => [status, stdout]),
    cases.map(([, status]) => [status, '']),
  );
  assert.match(results[3].stderr, /Error: boom\n/);
  assert.equal(spawnSync(NODE, ['--input-type=module', '-e', 'await new Promise(() => {})']).status, 13);
  assert.equal(spawnSync(NODE, ['--no-such-flag']).status, 9);
});

test('input gets to a child in each of the ways to read it', async () => {
  const readers = [
    'process.stdin.pipe(process.stdout)',
    'fs.writeSync(1, fs.readFileSync(0))',
    'fs.readFile("/dev/stdin", (error, bytes) => error ? process.stdin.pipe(process.stdout) : process.stdout.write(bytes))',
    'readline.createInterface({ input: process.stdin }).on("line", (line) => console.log(line))',
  ];
  for (const code of readers) {
    const child = node(code);
    child.stdin.write('one\n');
    setTimeout(() => child.stdin.end('two\n'), 50);
    assert.equal((await outcome(child)).stdout, 'one\ntwo\n');
  }
  assert.equal(execFileSync(NODE, { input: 'console.log(6 * 7)', encoding: 'utf8' }), '42\n');
});

test('more than a pipe holds gets through, unless the child exits first', async () => {
  const write = 'process.stdout.write("x".repeat(3e6));';
  assert.equal((await outcome(node(write))).stdout.length, 3e6);
  const hasty = node(`${write} process.exit()`);
  let length = 0;
  hasty.stdout.pause().on('data', (bytes) => (length += bytes.length));
  await once(hasty, 'close');
  assert.ok(length > 0 && length < 3e6);
});

test('a stream may be a file, another child, or a further pipe', async (t) => {
  const path = join(inFolder(t), 'log');
  const fd = fs.openSync(path, 'w');
  const first = node('console.log("a"); fs.writeSync(3, "ex"); new net.Socket({ fd: 3 }).end("tra")', {
    stdio: ['ignore', 'pipe', 'ignore', 'pipe'],
  });
  const second = node('process.stdin.pipe(process.stdout)', { stdio: [first.stdout, fd, 'inherit'] });
  fs.closeSync(fd);
  const [extra] = await Promise.all([text(first.stdio[3]), once(second, 'close')]);
  assert.deepEqual([extra, fs.readFileSync(path, 'utf8')], ['extra', 'a\n']);
});

test('a pipe stays open while a grandchild has it', async () => {
  const inner = JSON.stringify('setTimeout(() => console.log("grandchild"), 50)');
  const child = node(`child_process.spawn(process.execPath, ['-e', ${inner}], { stdio: 'inherit' }).unref()`);
  assert.equal((await outcome(child)).stdout, 'grandchild\n');
});

test('messages go both ways in order, as JSON or as clones', async (t) => {
  const path = script(t, 'process.on("message", (message) => message ? process.send(message) : process.disconnect())');
  for (const [serialization, back] of [
    ['json', { at: '1970-01-01T00:00:00.000Z' }],
    ['advanced', { at: new Date(0) }],
  ]) {
    const child = fork(path, { serialization });
    const heard = [];
    child.on('message', (message) => heard.push(message));
    for (const message of [1, { at: new Date(0) }, 0]) child.send(message);
    assert.deepEqual(await once(child, 'close'), [0, null]);
    assert.deepEqual(heard, [1, back]);
    assert.equal((await new Promise((resolve) => child.send(2, resolve))).code, 'ERR_IPC_CHANNEL_CLOSED');
  }
});

test('a library keeps a child alive by counting on its channel', async (t) => {
  const child = fork(script(t, 'process.channel.refCounted(); setTimeout(() => process.exit(8), 30).unref()'));
  assert.deepEqual(await once(child, 'exit'), [8, null]);
});

test('an ES module is forked, and ends once its parent lets go', async (t) => {
  const code =
    'import { once } from "node:events"; process.send("up"); await once(process, "disconnect"); process.exit(6)';
  const child = fork(script(t, code, 'child.mjs'));
  await once(child, 'message');
  child.disconnect();
  assert.deepEqual(await once(child, 'exit'), [6, null]);
});

test('a signal ends a child unless it listens', async (t) => {
  const early = node(STAY);
  early.kill();
  assert.deepEqual(await once(early, 'exit'), [null, 'SIGTERM']);
  assert.throws(() => process.kill(early.pid, 0), { code: 'ESRCH' });
  assert.equal(early.kill(), false);

  const path = script(t, `process.on('SIGTERM', (name) => process.send(name)); process.send('up'); ${STAY}`);
  const child = fork(path);
  await once(child, 'message');
  child.kill('SIGSTOP');
  process.kill(child.pid, 'SIGCONT');
  child.kill();
  assert.equal((await once(child, 'message'))[0], 'SIGTERM');
  child.kill(9);
  assert.deepEqual(await once(child, 'exit'), [null, 'SIGKILL']);
  assert.equal(spawnSync(NODE, ['-e', `process.kill(process.pid, 'SIGINT'); ${STAY}`]).signal, 'SIGINT');
});

test('a signal to a group gets to a grandchild', async () => {
  const inner = JSON.stringify(`console.log('up'); ${STAY}`);
  const child = node(`child_process.spawn(process.execPath, ['-e', ${inner}], { stdio: 'inherit' })`, {
    detached: true,
  });
  await once(child.stdout, 'data');
  process.kill(-child.pid);
  assert.deepEqual(await once(child, 'close'), [null, 'SIGTERM']);
});

test('time-outs, limits and aborts end a child', async () => {
  const run = promisify(execFile);
  await assert.rejects(run(NODE, ['-e', STAY], { timeout: 50 }), { killed: true, signal: 'SIGTERM', code: null });
  await assert.rejects(run(NODE, ['-p', '"x".repeat(99)'], { maxBuffer: 3 }), {
    code: 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER',
    stdout: 'xxx',
  });
  await assert.rejects(run(NODE, ['-e', STAY], { signal: AbortSignal.timeout(20) }), { name: 'AbortError' });
  const late = spawnSync(NODE, ['-e', STAY], { timeout: 50, killSignal: 'SIGKILL' });
  assert.deepEqual([late.error.code, late.signal, late.status], ['ETIMEDOUT', 'SIGKILL', null]);
  assert.equal(spawnSync(NODE, ['-e', `console.log('xxxxx'); ${STAY}`], { maxBuffer: 3 }).error.code, 'ENOBUFS');
});

test('a program that is not there gives the errors of Node', async () => {
  const child = spawn('no-such-program', ['a']);
  const [error] = await once(child, 'error');
  assert.deepEqual([error.message, error.spawnargs, child.pid], ['spawn no-such-program ENOENT', ['a'], undefined]);
  assert.equal(await new Promise((resolve) => child.on('close', resolve)), -2);
  assert.equal(spawnSync(NODE, { cwd: '/tmp/no/such/folder' }).error.code, 'ENOENT');
  await assert.rejects(promisify(exec)('no-such-program'), { code: 127, stderr: /not found/ });
  assert.throws(() => spawn(''), { code: 'ERR_INVALID_ARG_VALUE' });
});

test('the shell runs lists, pipelines and redirections', async (t) => {
  const cwd = inFolder(t, {
    upper: '#!/usr/bin/env node\nconsole.log(require("fs").readFileSync(0, "utf8").toUpperCase())',
  });
  const sh = (line) => execSync(line, { cwd, encoding: 'utf8', env: { ...process.env, NODE }, stdio: 'pipe' });
  assert.equal(sh(`A='x  y' "$NODE" -p 'process.env.A + "|" + process.argv[1]' "a;b" | ./upper`), 'X  Y|A;B\n\n');
  assert.equal(sh(`$NODE -e 'console.error(1); process.exit(1)' >out 2>&1 && exit 9 || ./upper < out`), '1\n\n');
  assert.throws(() => sh('cd ..; exit 3'), { status: 3, message: 'Command failed: cd ..; exit 3' });
  await assert.rejects(promisify(exec)(`"${NODE}" -e "console.error('bad'); process.exit(2)"`), {
    code: 2,
    stderr: 'bad\n',
  });
});

test("a child's port is free again once it is killed", async (t) => {
  const code =
    'const server = require("http").createServer((_, res) => res.end("hi")).listen(0, () => process.send(server.address().port))';
  const child = fork(script(t, code));
  const [port] = await once(child, 'message');
  assert.equal(await (await fetch(`http://127.0.0.1:${port}`)).text(), 'hi');
  assert.equal((await once(net.createServer().listen(port), 'error'))[0].code, 'EADDRINUSE');
  child.kill('SIGKILL');
  await once(child, 'exit');
  const server = net.createServer().listen(port);
  await once(server, 'listening');
  server.close();
});

test('a connection and a server can be sent to a child', async (t) => {
  const code = `process.on('message', (name, given) => {
    if (name === 'socket') given.end('socket'); else given.on('connection', (socket) => socket.end('server')), process.send('has it');
  })`;
  const child = fork(script(t, code));
  const server = net.createServer({ pauseOnConnect: true }, (socket) => child.send('socket', socket)).listen(0);
  t.after(() => child.kill());
  const { port } = server.address();
  assert.equal(await text(net.connect(port, '127.0.0.1')), 'socket');
  child.send('server', server);
  await once(child, 'message');
  server.close();
  assert.equal(await text(net.connect(port, '127.0.0.1')), 'server');
});

test('the workers of a cluster share a port, and leave when told', async (t) => {
  const code = `const cluster = require('cluster');
    if (cluster.isWorker) require('net').createServer((socket) => socket.end(String(cluster.worker.id))).listen(0);
    else {
      const ports = [];
      cluster.on('listening', (_worker, { port }) => ports.push(port) === 2 && process.send(ports));
      cluster.on('exit', (worker, code) => process.send([code, worker.exitedAfterDisconnect]));
      process.once('message', () => cluster.disconnect());
      cluster.fork();
      cluster.fork();
    }`;
  const primary = fork(script(t, code));
  const messages = on(primary, 'message');
  const next = async () => (await messages.next()).value[0];
  const [port, other] = await next();
  assert.equal(other, port);
  const ids = [await text(net.connect(port, '127.0.0.1')), await text(net.connect(port, '127.0.0.1'))];
  assert.deepEqual(ids.sort(), ['1', '2']);
  primary.send('stop');
  const exit = once(primary, 'exit');
  assert.deepEqual([...(await next()), ...(await next()), ...(await exit)], [0, true, 0, true, 0, null]);
});

test('a thread of a child prints to its output, and preloads run first', async (t) => {
  const cwd = inFolder(t, { 'first.cjs': 'console.log("first")' });
  const code = 'new worker_threads.Worker("console.log(\'thread\')", { eval: true, execArgv: [] })';
  assert.equal((await outcome(spawn(NODE, ['-r', './first.cjs', '-e', code], { cwd }))).stdout, 'first\nthread\n');
});
