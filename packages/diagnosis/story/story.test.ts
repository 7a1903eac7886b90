import { beforeAll, expect, test } from 'vitest';
import { reportsOf } from '../../../testing/command.ts';
import { linesOf, titleOf } from '../../protocol/trace.ts';

// Each fails at its end, so that its whole run is told.
const SOURCE = `import { once } from 'node:events';
import fsp from 'node:fs/promises';
import http from 'node:http';
import net from 'node:net';
import { test } from 'node:test';
import { Worker } from 'node:worker_threads';
import express from 'express';
import Fastify from 'fastify';
import supertest from 'supertest';
import { WebSocket, WebSocketServer } from 'ws';
import { io } from 'heddle';
const listening = async (server) => (await once(server.listen(0, '127.0.0.1'), 'listening'), server.address().port);
const told = (name, body) => test(name, async () => { await body(); throw new Error('over'); });
told('upload', async () => {
  const port = await listening(http.createServer((request, response) => request.resume().on('end', () => response.writeHead(201).end())));
  const request = http.request({ port, method: 'PUT', path: '/files/a' });
  for (let part = 0; part < 10; part++) await new Promise((resolve) => request.write('part', () => setTimeout(resolve, 1)));
  await once(request.end(), 'response');
});
told('middleware', async () => {
  const app = express().use(express.static('.'));
  app.get('/cart', (request, response) => response.sendStatus(404));
  await supertest(app).get('/cart'); // asks
});
told('inject', async () => {
  const app = Fastify().post('/orders/:id', async ({ params }) => io('save ' + params.id).then(() => 'ok'));
  await app.ready();
  await Promise.all([1, 2].map((id) => app.inject({ method: 'POST', url: '/orders/' + id })));
  await io('after');
});
told('websocket', async () => {
  const server = http.createServer();
  new WebSocketServer({ server }).on('connection', (socket) => socket.on('message', () => socket.close(4001, 'bye')));
  const client = new WebSocket('ws://127.0.0.1:' + (await listening(server)) + '/chat');
  await once(client, 'open');
  client.send('hello');
  await once(client, 'close');
});
told('tcp', async () => {
  const client = net.connect(await listening(net.createServer((socket) => socket.once('data', () => socket.write(Buffer.from([0, 1, 2]))))));
  client.write('PING\\r\\n');
  await once(client, 'data');
});
told('handed on', async () => {
  let turn = Promise.resolve();
  const wait = () => { let release; const mine = turn; turn = new Promise((resolve) => (release = resolve)); return mine.then(() => release); };
  const port = await listening(http.createServer(async (request, response) => {
    const release = await wait();
    await io('work for ' + request.url);
    release();
    await io('tidy for ' + request.url);
    response.end();
  }));
  await Promise.all(['/a', '/b'].map((path) => fetch('http://127.0.0.1:' + port + path)));
});
told('thread', async () => {
  await once(new Worker("require('node:worker_threads').parentPort.on('message', () => {}).postMessage({ done: 1 })", { eval: true, name: 'hasher' }), 'message');
});
told('in turn', async () => {
  async function save(name) { await fsp.writeFile(name, 'x'); await fsp.unlink(name); }
  await save('a');
  const nap = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  await nap(7); // naps
  await save('b');
});
`;

let traces;
const lineOf = (words) => SOURCE.split('\n').findIndex((line) => line.includes(words)) + 1;
const messagesIn = (trace) =>
  trace.filter(({ from }) => from).map(({ from, task, label }) => `${from} > ${task}: ${label}`);
const laneOf = (trace, label) => trace.find((step) => step.label === label).task;

beforeAll(async () => {
  const reports = await reportsOf(SOURCE, ['--runs', '1', '--strategy', 'round-robin'], { packages: true });
  traces = Object.fromEntries(Object.entries(reports).map(([name, { failures }]) => [name, failures[0].trace]));
});

test('the many reads of one request are one line, which opens', () => {
  const trace = traces.upload;
  const titles = (opened) =>
    linesOf(trace, opened)
      .map((line) => titleOf(trace, line))
      .filter((title) => title.includes('PUT'));
  expect(titles()).toEqual(['PUT /files/a', '201 Created for PUT /files/a']);
  expect(titles('all').slice(0, 3).sort()).toEqual(
    ['accept', 'connect', 'dns.lookup'].map((part) => `PUT /files/a (${part})`),
  );
  expect(titles('all').length).toBeGreaterThan(12);
});

test("a library's step has the line that awaits its request, and the library's own", () => {
  expect(traces.middleware.find(({ label }) => label === 'stat cart')).toMatchObject({
    task: 'GET /cart',
    site: { file: 'a.test.mjs', line: lineOf('// asks') },
    origin: { file: expect.stringMatching(/node_modules\/send\//) },
  });
});

test('a request that is injected has its lane too', () => {
  const lanes = ['save 1', 'save 2', 'after'].map((label) => laneOf(traces.inject, label));
  expect(lanes).toEqual(['POST /orders/1', 'POST /orders/2', 'main']);
});

test('messages go by their protocol', () => {
  expect(messagesIn(traces.websocket)).toEqual([
    'main > WebSocket /chat: GET /chat',
    'WebSocket /chat > main: 101 Switching Protocols for GET /chat',
    "main > WebSocket /chat: WebSocket message 'hello'",
    "WebSocket /chat > main: WebSocket close 4001 'bye'",
    "main > WebSocket /chat: WebSocket close 4001 'bye'",
  ]);
  expect(messagesIn(traces.tcp)).toEqual(["main > connection 1: data 'PING'", 'connection 1 > main: data of 3 bytes']);
  expect(messagesIn(traces.thread)).toEqual(['hasher > main: message { done: 1 }']);
});

test('code that another request resumes stays in its own lane', () => {
  const trace = traces['handed on'];
  for (const path of ['/a', '/b'])
    expect([laneOf(trace, `work for ${path}`), laneOf(trace, `tidy for ${path}`)]).toEqual([
      `GET ${path}`,
      `GET ${path}`,
    ]);
});

test('a timer in a helper has the line that awaits it', () => {
  expect(traces['in turn'].find(({ kind }) => kind === 'timer').site.line).toBe(lineOf('// naps'));
});

test('calls that take turns share a lane', () => {
  expect(new Set(traces['in turn'].map(({ task }) => task))).toEqual(new Set(['main']));
});
