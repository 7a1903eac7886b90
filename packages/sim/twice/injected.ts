// A request that light-my-request hands straight to an application, as for Fastify's `inject`.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { current } from '../../engine/index.ts';
import { noteMethod } from '../core/openings.ts';
import { type Answer, MAX_ANSWER_BYTES, type Message, type Outgoing } from './messages.ts';
import { requestsOf } from './requests.ts';

/** The library's own function, for the same application. */
export type Inject = (options: object) => PromiseLike<{ statusCode: number; payload: string }>;

class InjectedRequest implements Outgoing {
  readonly method: string;
  readonly url: string;
  readonly server = 'inject';
  readonly isRead = true;
  message: Message | undefined;

  constructor(
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
    private readonly inject: Inject,
  ) {
    [this.method, this.url] = [request.method!, request.url!];
    // Enough for one that is not held, of which only those without a body are sent again.
    this.message = this.messageWith([]);
  }

  get isOpen(): boolean {
    return !this.response.headersSent && !this.response.destroyed;
  }

  hold(onWhole: () => void): void {
    const chunks: Buffer[] = [];
    this.request.on('data', (chunk: Buffer | string) => chunks.push(Buffer.from(chunk)));
    this.request.on('end', () => ((this.message = this.messageWith(chunks)), onWhole()));
    // The library takes the end of a request for that of its connection.
    this.request.removeAllListeners('close');
  }

  send(message: Message): Promise<Answer> | undefined {
    if (!('options' in message)) return undefined;
    return Promise.resolve(this.inject(message.options)).then(
      ({ statusCode, payload }) => ({ status: statusCode, body: payload.slice(0, MAX_ANSWER_BYTES) }),
      () => ({ status: 0, body: '' }),
    );
  }

  private messageWith(chunks: Buffer[]): Message {
    const { method, url, request } = this;
    const headers = { ...request.headers };
    for (const name of ['accept-encoding', 'transfer-encoding']) delete headers[name];
    const body = chunks.length > 0 && { payload: Buffer.concat(chunks) };
    return { options: { method, url, headers, remoteAddress: request.socket?.remoteAddress, ...body } };
  }
}

/** True if the application is not to get the request. */
export function holdsInjected(request: IncomingMessage, response: ServerResponse, inject: Inject): boolean {
  const { run } = current;
  if (run === null) return false;
  noteMethod(run, String(request.method));
  return run.existing(requestsOf)?.requests?.begin(() => new InjectedRequest(request, response, inject)) === true;
}
