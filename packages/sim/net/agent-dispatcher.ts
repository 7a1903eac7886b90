// Takes `fetch` through `node:https`. Tokens of the first release name the events of `node:http`, so they go this way too.
import type { Agent, ClientRequest, IncomingMessage } from 'node:http';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { checkUrl, closedError, type Dispatch, type Dispatcher, type Handler, KEEP_ALIVE_MS } from './dispatch.ts';
import { agentOf } from './http.ts';

type Http = typeof import('node:http');

async function sendBody(request: ClientRequest, body: Dispatch['body']): Promise<void> {
  for await (const chunk of body ?? []) request.write(chunk);
  request.end();
}

export class AgentDispatcher implements Dispatcher {
  private readonly http: Http;
  private readonly agent: Agent;

  constructor(
    private readonly run: Run,
    scheme: 'http' | 'https',
  ) {
    this.http = builtin<Http>(scheme);
    this.agent = agentOf(run, scheme, KEEP_ALIVE_MS);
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
