// Tests that pass on real Node, and must under Heddle in every order. They read key.pem and cert.pem.
import grpc from '@grpc/grpc-js';
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { execFile } from 'node:child_process';
import dgram from 'node:dgram';
import { on, once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import tls from 'node:tls';
import { promisify } from 'node:util';
import { Agent, request } from 'undici';
import { WebSocket, WebSocketServer } from 'ws';

const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(name));

async function portOf(t, server) {
  t.after(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

const greeter = (options) =>
  tls.createServer({ key, cert, ...options }, (socket) => socket.on('error', () => {}).end(`${socket.authorized}`));
const echo = (request, response) => request.pipe(response);
const codeOf = async (emitter) => (await once(emitter, 'error'))[0].code;

test('certificates are checked, with the errors of Node', async (t) => {
  const to = { host: '127.0.0.1', port: await portOf(t, greeter()) };
  assert.equal(await codeOf(tls.connect(to)), 'DEPTH_ZERO_SELF_SIGNED_CERT');
  assert.equal(
    await codeOf(tls.connect({ ...to, ca: cert, servername: 'other.test' })),
    'ERR_TLS_CERT_ALTNAME_INVALID',
  );
  const socket = tls.connect({ ...to, ca: cert });
  await once(socket, 'secureConnect');
  assert.deepEqual([socket.getPeerCertificate().subject.CN, socket.remotePort], ['localhost', to.port]);
  assert.equal(await text(socket), 'false');
  const plain = await portOf(
    t,
    net.createServer((other) =>
      other
        .on('error', () => {})
        .resume()
        .end('no TLS here'),
    ),
  );
  assert.equal(await codeOf(tls.connect({ ...to, port: plain })), 'ERR_SSL_WRONG_VERSION_NUMBER');
});

test('a client shows its certificate, over a socket that it has opened itself', async (t) => {
  const port = await portOf(t, greeter({ ca: cert, requestCert: true }));
  const socket = net.connect(port, '127.0.0.1');
  assert.equal(await text(tls.connect({ socket, servername: 'localhost', key, cert, ca: cert })), 'true');
});

test('https, undici and ws carry large bodies', async (t) => {
  const server = https.createServer({ key, cert }, echo);
  new WebSocketServer({ server }).on('connection', (socket) => socket.on('message', (data) => socket.send(data)));
  const url = `https://127.0.0.1:${await portOf(t, server)}`;
  const body = 'x'.repeat(100_000);
  const [response] = await once(https.request(url, { method: 'POST', ca: cert }).end(body), 'response');
  assert.equal(await text(response), body);
  const dispatcher = new Agent({ connect: { ca: cert } });
  t.after(() => dispatcher.close());
  assert.equal(await (await request(url, { method: 'POST', body, dispatcher })).body.text(), body);
  const socket = new WebSocket(url, { ca: cert });
  await once(socket, 'open');
  socket.send(body);
  assert.equal(String((await once(socket, 'message'))[0]), body);
  socket.close();
});

test('fetch checks certificates, and a child trusts what its variable names', async (t) => {
  const url = `https://127.0.0.1:${await portOf(t, https.createServer({ key, cert }, echo))}`;
  await assert.rejects(fetch(url), ({ cause }) => cause.code === 'DEPTH_ZERO_SELF_SIGNED_CERT');
  const code = `fetch('${url}', { method: 'POST', body: 'hi' }).then((answer) => answer.text()).then(console.log)`;
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', code], {
    env: { NODE_EXTRA_CA_CERTS: 'cert.pem' },
  });
  assert.equal(stdout, 'hi\n');
});

for (const scheme of ['http', 'https']) {
  test(`HTTP/2 over ${scheme} has several streams at once`, async (t) => {
    const handle = (request, response) => {
      response.setHeader('peer', request.socket.remoteAddress);
      request.pipe(response);
    };
    const server = scheme === 'http' ? http2.createServer(handle) : http2.createSecureServer({ key, cert }, handle);
    const session = http2.connect(`${scheme}://127.0.0.1:${await portOf(t, server)}`, { ca: cert });
    const post = async (body) => {
      const stream = session.request({ ':method': 'POST' }).end(body);
      const [headers] = await once(stream, 'response');
      return [headers.peer, Math.abs(Date.parse(headers.date) - Date.now()) < 600_000, await text(stream)];
    };
    const bodies = ['a', 'b'.repeat(70_000)];
    assert.deepEqual(
      await Promise.all(bodies.map(post)),
      bodies.map((body) => ['127.0.0.1', true, body]),
    );
    await once(session.setTimeout(20), 'timeout');
    await promisify((done) => session.close(done))();
  });
}

test('what an HTTP/2 listener starts keeps its context, and may throw or exit', async (t) => {
  const storage = new AsyncLocalStorage();
  const server = http2.createServer((_, response) =>
    storage.run('kept', () => Promise.resolve().then(() => response.end(storage.getStore()))),
  );
  const code = `process.on('uncaughtException', ({ message }) => console.log(message));
    const session = http2.connect('http://127.0.0.1:${await portOf(t, server)}');
    session.request().on('response', () => { throw new Error('thrown'); }).pipe(process.stdout);
    session.request().on('end', () => session.request().on('response', () => process.exit())).resume();`;
  assert.equal((await promisify(execFile)(process.execPath, ['-e', code])).stdout, 'thrown\nkept');
});

test('HTTP/2 is served by a child', async (t) => {
  const code = `const server = http2.createServer((_, response) => response.end('child')).listen(0, () => console.log(server.address().port))`;
  const child = execFile(process.execPath, ['-e', code]);
  const session = http2.connect(`http://127.0.0.1:${Number((await once(child.stdout, 'data'))[0])}`);
  t.after(() => (session.destroy(), child.kill()));
  assert.equal(await text(session.request()), 'child');
});

for (const isSecure of [false, true]) {
  test(`gRPC answers and streams, ${isSecure ? 'with' : 'without'} TLS`, async (t) => {
    const method = (path, isStream) => ({
      path,
      requestStream: isStream,
      responseStream: isStream,
      requestSerialize: Buffer.from,
      requestDeserialize: String,
      responseSerialize: Buffer.from,
      responseDeserialize: String,
    });
    const service = { shout: method('/s/shout', false), echo: method('/s/echo', true) };
    const server = new grpc.Server();
    server.addService(service, {
      shout: ({ request }, answer) => (request === 'no' ? answer({ code: 5 }) : answer(null, request.toUpperCase())),
      echo: (call) => call.pipe(call),
    });
    const { ServerCredentials, credentials } = grpc;
    const [own, theirs] = isSecure
      ? [ServerCredentials.createSsl(null, [{ private_key: key, cert_chain: cert }]), credentials.createSsl(cert)]
      : [ServerCredentials.createInsecure(), credentials.createInsecure()];
    const port = await promisify(server.bindAsync).call(server, '127.0.0.1:0', own);
    const options = { 'grpc.enable_http_proxy': 0, 'grpc.ssl_target_name_override': 'localhost' };
    // On real Node, gRPC would ask the machine's name server for the settings of `localhost`.
    if (process.env.IS_REAL) options['grpc.service_config_disable_resolution'] = 1;
    const client = new (grpc.makeGenericClientConstructor(service))(`localhost:${port}`, theirs, options);
    t.after(() => (client.close(), server.forceShutdown()));
    const shout = promisify(client.shout).bind(client);
    assert.equal(await shout('hi'), 'HI');
    await assert.rejects(shout('no'), { code: 5 });
    const call = client.echo();
    call.write('a');
    assert.deepEqual(await call.end('b').toArray(), ['a', 'b']);
  });
}

test('datagrams arrive whole and in order', async (t) => {
  const [server, client] = [dgram.createSocket('udp4'), dgram.createSocket('udp4')];
  t.after(() => client.close());
  await once(server.bind(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const twin = dgram.createSocket('udp4');
  assert.equal(await codeOf(twin.bind(port)), 'EADDRINUSE');
  twin.close();
  server.on('message', (bytes, from) => server.send(`${bytes} ${from.size}`, from.port, from.address));
  const answers = on(client, 'message');
  await promisify(client.connect).call(client, port, '127.0.0.1');
  for (const word of ['one', 'three']) client.send(word);
  const next = async () => String((await answers.next()).value[0]);
  assert.deepEqual([await next(), await next()], ['one 3', 'three 5']);
  await assert.rejects(promisify(client.send).call(client, Buffer.alloc(70_000)), { code: 'EMSGSIZE' });
  server.close();
  client.send('lost');
  await assert.rejects(next(), { code: 'ECONNREFUSED' });
});

for (const [limit, sent] of [
  ['headersTimeout', 'GET / HTTP/1.1\r\n'],
  ['requestTimeout', 'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\nabc'],
]) {
  test(`a server gives a request up after its ${limit}`, async (t) => {
    const server = http.createServer({ [limit]: 100, connectionsCheckingInterval: 30 }, () => {});
    const [error, socket] = [once(server, 'clientError'), net.connect(await portOf(t, server), '127.0.0.1')];
    const startMs = Date.now();
    socket.on('error', () => {}).write(sent);
    const [{ code }, own] = await error;
    own.destroy();
    assert.deepEqual([code, Date.now() - startMs >= 90], ['ERR_HTTP_REQUEST_TIMEOUT', true]);
  });
}
