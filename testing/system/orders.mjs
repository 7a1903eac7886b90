// Carries out the random programs of the differential test. Each gives what it has seen, in order.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http2 from 'node:http2';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import tls from 'node:tls';

/** Notes the first of each event. */
function recorder() {
  const seen = [];
  const note = (name) => void (!seen.includes(name) && seen.push(name));
  return { seen, note };
}

const ACTS = {
  stdout: (text) => `process.stdout.write('${text}')`,
  stderr: (text) => `process.stderr.write('${text}')`,
  message: (text) => `process.send('${text}')`,
};
const MOMENTS = {
  now: (act) => act,
  immediate: (act) => `setImmediate(() => ${act})`,
  timer: (act) => `setTimeout(() => ${act})`,
};
const ENDINGS = {
  natural: '',
  exit: 'process.exit(3)',
  error: 'setTimeout(() => { throw new Error(); }, 5)',
  killed: 'setInterval(() => {}, 1000)',
};

export async function processes({ acts, ending }) {
  const code = acts.map(([act, moment], place) => MOMENTS[moment](ACTS[act](place)));
  const child = spawn(process.execPath, ['-e', [...code, ENDINGS[ending]].join(';')], {
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  const { seen, note } = recorder();
  for (const event of ['spawn', 'exit', 'close']) child.on(event, () => note(event));
  const texts = { stdout: '', stderr: '', message: '' };
  const hear = (name) => (text) => {
    // The stack of an error is left out.
    if (/\D/.test(String(text))) return;
    note(name);
    texts[name] += text;
    if (ending === 'killed') child.kill();
  };
  child.on('message', hear('message'));
  for (const name of ['stdout', 'stderr']) child[name].on('data', hear(name));
  const [status, signal] = await once(child, 'close');
  return [...seen, `${texts.stdout}/${texts.message}`, status ?? signal];
}

const CHANGES = {
  write: ['writeFile', 'a', 'text'],
  append: ['appendFile', 'a', 'text'],
  create: ['writeFile', 'b', 'text'],
  chmod: ['chmod', 'a', 0o600],
  truncate: ['truncate', 'a', 1],
  rename: ['rename', 'a', 'c'],
  replace: ['rename', 'early', 'a'],
  link: ['link', 'a', 'd'],
  unlink: ['unlink', 'a'],
  mkdir: ['mkdir', 'e'],
  chmodFolder: ['chmod', 'inner', 0o700],
  rmdir: ['rmdir', 'inner'],
};

export const KINDS_OF_CHANGE = Object.keys(CHANGES);

export async function watchers({ target, changes }) {
  const root = fs.mkdtempSync(join(tmpdir(), 'heddle-test-'));
  const at = (name) => join(root, 'watched', name);
  fs.mkdirSync(at('inner'), { recursive: true });
  for (const name of ['a', 'early', 'past']) fs.writeFileSync(at(name), 'old');
  const seen = [];
  const watcher = fs.watch(at(target), (type, name) => seen.push(`${type} ${name}`));
  // One queue serves both, so this one hears last.
  const sentinel = fs.watch(root);
  for (const [kind, isSync] of changes) {
    const [call, name, ...rest] = CHANGES[kind];
    const args = [at(name), ...(/^(rename|link)$/.test(call) ? [at(rest[0])] : rest)];
    try {
      if (isSync) fs[`${call}Sync`](...args);
      else await fs.promises[call](...args).finally(() => seen.push(`${kind} is done`));
    } catch {
      // An earlier change has taken its file away.
    }
  }
  fs.mkdirSync(join(root, 'end'));
  while ((await once(sentinel, 'change'))[1] !== 'end');
  for (const each of [watcher, sentinel]) each.close();
  fs.rmSync(root, { recursive: true });
  return seen;
}

async function converse({ version, writesEarly, ender }, note) {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => fs.readFileSync(name));
  const follow = (side, socket) => {
    for (const event of ['data', 'end', 'close']) socket.on(event, () => note(`${side} ${event}`));
    if (side === ender) socket.once('data', () => socket.end());
    return new Promise((resolve) => socket.on('error', () => {}).on('close', resolve));
  };
  const server = tls.createServer({ key, cert, maxVersion: version }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const served = new Promise((resolve) =>
    server.on('secureConnection', (socket) => {
      note('server secure');
      socket.write('hello', () => note('server wrote'));
      resolve(follow('server', socket));
    }),
  );
  const client = tls.connect({ host: '127.0.0.1', port: server.address().port, ca: cert });
  const write = () => client.write('hello', () => note('client wrote'));
  client.on('secureConnect', () => note('client secure'));
  if (writesEarly) write();
  else client.on('secureConnect', write);
  await Promise.all([served, follow('client', client)]);
  server.close();
}

/** All the events of one connection, and how far it has got at one of another beside it. */
export async function secure(program) {
  const { seen, note } = recorder();
  await Promise.all([converse(program, note), converse(program, (name) => name === program.rival && note('rival'))]);
  const passed = ['server secure', 'server end'].filter((name) => seen.indexOf(name) < seen.indexOf('rival'));
  return [...seen.filter((name) => name !== 'rival'), passed.length];
}

const ANSWERS = {
  empty: (stream) => stream.respond({}, { endStream: true }),
  body: (stream) => (stream.respond(), stream.end('hello')),
  trailers(stream) {
    stream.respond({}, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ last: '1' })).end('hello');
  },
  reset: (stream) => stream.close(http2.constants.NGHTTP2_REFUSED_STREAM),
};

/** The events of a client's HTTP/2 stream, and then of its server's. A "+" is a microtask that the event has queued. */
export async function streams({ isSecure, hasBody, answer }) {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => fs.readFileSync(name));
  const server = isSecure ? http2.createSecureServer({ key, cert }) : http2.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const session = http2.connect(`${isSecure ? 'https' : 'http'}://127.0.0.1:${server.address().port}`, { ca: cert });
  const follow = async (prefix, stream) => {
    const { seen, note } = recorder();
    for (const event of ['response', 'data', 'trailers', 'end', 'error', 'close'])
      stream.on(event, () => (note(prefix + event), queueMicrotask(() => note(`${prefix}${event}+`))));
    await new Promise((resolve) => stream.on('close', resolve));
    return seen;
  };
  const served = new Promise((resolve) =>
    server.on('stream', (stream) => {
      resolve(follow('its ', stream));
      stream.on('end', () => ANSWERS[answer](stream));
    }),
  );
  const request = hasBody ? session.request({ ':method': 'POST' }).end('hello') : session.request();
  const orders = await Promise.all([follow('', request), served]);
  session.close();
  server.close();
  return orders.flat();
}
