// `fetch` is Node's own, down to the layer that talks to sockets. That layer keeps timers and a parser
// for the life of the process, so here `node:http` takes its place.
import type { Agent, ClientRequest, IncomingMessage } from 'node:http';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { afterRun } from '../core/cleanup.ts';
import { refuse } from '../core/errors.ts';
import { requireLocal } from './dns.ts';
import { agentOf } from './http.ts';

type Http = typeof import('node:http');

/** Undici keeps a connection for this long, which is less than Node's servers do. */
const KEEP_ALIVE_MS = 4000;

interface Dispatch {
  origin: string | URL;
  path: string;
  method: string;
  headers: Record<string, string>;
  body: AsyncIterable<Uint8Array> | null;
}

interface Handler {
  onConnect(abort: (reason?: Error) => void): void;
  onResponseStarted?(): void;
  onHeaders(status: number, headers: Buffer[], resume: () => void, statusText: string): boolean;
  onData(chunk: Buffer): boolean;
  onComplete(trailers: Buffer[]): void;
  onError(error: Error): void;
}

const closedError = (): Error =>
  Object.assign(new Error('other side closed'), { name: 'SocketError', code: 'UND_ERR_SOCKET' });

async function sendBody(request: ClientRequest, body: Dispatch['body']): Promise<void> {
  for await (const chunk of body ?? []) request.write(chunk);
  request.end();
}

class Dispatcher {
  private readonly http = builtin<Http>('http');
  private readonly agent: Agent;

  constructor(private readonly run: Run) {
    this.agent = agentOf(run, KEEP_ALIVE_MS);
  }

  dispatch({ origin, path, method, headers, body }: Dispatch, handler: Handler): boolean {
    const url = new URL(origin);
    checkUrl(this.run, url);
    const request = this.http.request(url, {
      path,
      method,
      headers: { host: url.host, ...headers },
      agent: this.agent,
    });
    let over = false;
    const fail = (error: NodeJS.ErrnoException = closedError()): void => {
      if (over) return;
      over = true;
      request.destroy();
      handler.onError(error.code === 'ECONNRESET' && error.syscall === undefined ? closedError() : error);
    };
    request.on('error', fail).on('response', (response: IncomingMessage) => {
      const rawHeaders = response.rawHeaders.map((text) => Buffer.from(text, 'latin1'));
      handler.onResponseStarted?.();
      response
        .on('error', fail)
        .on('data', (chunk: Buffer) => over || handler.onData(chunk) !== false || response.pause());
      response.on('end', () => {
        if (!over) handler.onComplete([]);
        over = true;
      });
      handler.onHeaders(response.statusCode!, rawHeaders, () => response.resume(), response.statusMessage!);
    });
    handler.onConnect(fail);
    sendBody(request, body).catch(fail);
    return true;
  }
}

function createDispatcher(run: Run): Dispatcher {
  // Each request leaves an entry in a buffer, which Node would empty with a real immediate once it is full.
  afterRun(run, () => performance.clearResourceTimings());
  return new Dispatcher(run);
}

function checkUrl(run: Run, { protocol, hostname }: URL): void {
  if (protocol === 'http:' || protocol === 'https:') requireLocal(run, 'fetch()', hostname);
  if (protocol === 'https:') refuse(run, 'fetch() opens an encrypted socket', 'Use plain HTTP in this test.');
}

/** `chosen` is the dispatcher that the test has set for all requests, if it has. */
export async function fetchIn(
  run: Run,
  realFetch: typeof fetch,
  chosen: unknown,
  input: string | URL | Request,
  init?: RequestInit,
): Promise<Response> {
  const url = input instanceof Request ? input.url : String(input);
  const dispatcher = init?.dispatcher ?? chosen;
  // Checked here, where the stack still has the test's line.
  if (dispatcher === undefined && URL.canParse(url)) checkUrl(run, new URL(url));
  return realFetch(input, { ...init, dispatcher: dispatcher ?? run.local(createDispatcher) } as RequestInit);
}
