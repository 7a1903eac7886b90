import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { setUpOf } from '../core/set-up.ts';
import { socketError } from '../core/system-error.ts';
import { Timeout } from '../time/timers.ts';
import { closedError, type Dispatch, type Handler, KEEP_ALIVE_MS, METHODS_WITH_BODY, undiciError } from './dispatch.ts';
import { Endpoint } from './endpoint.ts';
import { type ResponseListener, ResponseReader } from './response-reader.ts';

const FORBIDDEN_HEADERS = ['transfer-encoding', 'keep-alive', 'upgrade', 'expect'];
const LAST_CHUNK = Buffer.from('0\r\n\r\n');
const LINE_END = Buffer.from('\r\n');

const lengthError = (): Error =>
  undiciError(
    'RequestContentLengthMismatchError',
    'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH',
    'Request body length does not match content-length header',
  );

/** Undici leaves a connection this long before the server has said that it will. */
const MARGIN_MS = 2000;
const MAX_IDLE_MS = 600_000;

function idleMsOf(headers: string[]): number {
  const hint = headers.find((_value, place) => place % 2 === 1 && headers[place - 1]!.toLowerCase() === 'keep-alive');
  const [, seconds] = /timeout=(\d+)/.exec(hint ?? '') ?? [];
  return seconds === undefined ? KEEP_ALIVE_MS : Math.min(MAX_IDLE_MS, Number(seconds) * 1000 - MARGIN_MS);
}

/** One request and its response. What `fetch` holds lives until a full collection, so it must let go of the connection. */
class Exchange {
  isSent = false;
  /** How long the connection may wait for another. It is closed at once unless that is above 0. */
  idleMs = KEEP_ALIVE_MS;
  /** Whether a response that is not an interim one has begun. */
  isAnswered = false;

  constructor(
    readonly request: Dispatch,
    readonly handler: Handler,
    /** Until it is over. */
    public connection: FetchConnection | undefined,
  ) {}

  readonly abort = (reason = closedError()): void => this.connection?.fail(reason);
  readonly resume = (): void => void this.connection?.readStart();
}

/** The client's end of a connection of `fetch`. It has no socket, which would cost as much as the server's whole work. */
export class FetchConnection extends Endpoint implements ResponseListener {
  private readonly reader = ResponseReader.for(this.run, this);
  private current: Exchange | undefined;
  private isConnected = false;
  private idleTimer: Timeout | undefined;

  constructor(
    run: Run,
    private readonly url: URL,
    private readonly idle: Set<FetchConnection>,
  ) {
    super(run);
  }

  exchange(request: Dispatch, handler: Handler): void {
    const exchange = (this.current = new Exchange(request, handler, this));
    this.wake();
    handler.onConnect(exchange.abort);
    if (this.closed) return;
    if (this.isConnected) this.transmit(exchange);
    else this.lookUp();
  }

  destroy(): void {
    this.close();
  }

  fail(error: Error): void {
    const { current } = this;
    this.close();
    if (current === undefined) return;
    this.current = current.connection = undefined;
    current.handler.onError(error);
  }

  onHead(status: number, statusText: string, headers: string[], keepsAlive: boolean): boolean {
    const { current } = this;
    if (current === undefined || status === 101) this.fail(undiciError('SocketError', 'UND_ERR_SOCKET', 'bad upgrade'));
    if (current === undefined || status < 200) return true;
    current.isAnswered = true;
    if (current.idleMs > 0) current.idleMs = keepsAlive ? idleMsOf(headers) : 0;
    current.handler.onResponseStarted?.();
    current.handler.onHeaders(
      status,
      headers.map((text) => Buffer.from(text, 'latin1')),
      current.resume,
      statusText,
    );
    return current.request.method === 'HEAD';
  }

  onBody(chunk: Buffer): void {
    if (this.current?.handler.onData(chunk) === false) this.readStop();
  }

  onEnd(): void {
    const { current } = this;
    if (!current?.isAnswered) return;
    this.current = current.connection = undefined;
    if (current.idleMs > 0 && current.isSent) this.rest(current.idleMs);
    else this.close();
    current.handler.onComplete([]);
  }

  protected override onRead(piece: Buffer): void {
    const error = this.reader.read(piece);
    if (error) this.fail(Object.assign(error, { name: 'HTTPParserError' }));
  }

  /** A response that states no length ends with its connection. */
  protected override onHangUp(error?: Error): void {
    if (error === undefined && this.current?.isAnswered) this.reader.read();
    this.fail(error ?? closedError());
  }

  protected override onActivity(): void {}

  protected override release(): void {
    this.wake();
    this.reader.free();
    super.release();
  }

  private lookUp(): void {
    const host = this.url.hostname.replace(/^\[|\]$/g, '');
    builtin<typeof import('node:dns')>('dns').lookup(host, {}, (error, address) => {
      if (error) this.fail(error);
      else if (this.isLive) this.open(address, Number(this.url.port || 80));
    });
  }

  private open(address: string, port: number): void {
    const oncomplete = (status: number): void => {
      if (status === 0) {
        this.isConnected = true;
        this.readStart();
        return this.transmit(this.current!);
      }
      const error = Object.assign(socketError('ECONNREFUSED', 'connect'), { address, port });
      this.fail(Object.assign(error, { message: `${error.message} ${address}:${port}` }));
    };
    this.connect({ oncomplete }, address, port);
  }

  private transmit(exchange: Exchange): void {
    this.write(exchange).catch(exchange.abort);
  }

  /** As in undici, the head goes out with the first part of the body. */
  private async write(exchange: Exchange): Promise<void> {
    const { method, path, headers, body } = exchange.request;
    let [lines, length] = ['', undefined as number | undefined];
    let isLast = method === 'HEAD';
    for (const name in headers) {
      const [key, value] = [name.toLowerCase(), headers[name]!];
      if (FORBIDDEN_HEADERS.includes(key))
        throw undiciError('InvalidArgumentError', 'UND_ERR_INVALID_ARG', `invalid ${key} header`);
      if (key === 'content-length') length = parseInt(value);
      else if (key === 'connection') isLast ||= value.toLowerCase() === 'close';
      else if (key !== 'host') lines += `${name}: ${value}\r\n`;
    }
    if (isLast) exchange.idleMs = 0;
    const connection = isLast ? 'close' : 'keep-alive';
    const head = `${method} ${path} HTTP/1.1\r\nhost: ${this.url.host}\r\nconnection: ${connection}\r\n${lines}`;
    const headWith = (line: string): Buffer => Buffer.from(`${head}${line}\r\n`, 'latin1');
    const framing = length === undefined ? 'transfer-encoding: chunked\r\n' : `content-length: ${length}\r\n`;
    let sent = 0;
    for await (const chunk of body ?? []) {
      if (this.current !== exchange) return;
      if (chunk.length === 0) continue;
      const parts = length === undefined ? [Buffer.from(`${chunk.length.toString(16)}\r\n`), chunk, LINE_END] : [chunk];
      if (sent === 0) parts.unshift(headWith(framing));
      if ((sent += chunk.length) > (length ?? Infinity)) throw lengthError();
      await this.put(Buffer.concat(parts));
    }
    if (this.current !== exchange) return;
    if (body !== null && sent !== (length ?? sent)) throw lengthError();
    exchange.isSent = true;
    if (sent === 0) await this.put(headWith(METHODS_WITH_BODY.includes(method) ? 'content-length: 0\r\n' : ''));
    else if (length === undefined) await this.put(Buffer.from(LAST_CHUNK));
  }

  private put(bytes: Buffer): Promise<void> {
    return new Promise((resolve, reject) => this.send(bytes, (error) => (error ? reject(error) : resolve())));
  }

  private rest(idleMs: number): void {
    this.idle.add(this);
    this.unref();
    this.readStart();
    this.idleTimer = new Timeout(this.run, 'socket timeout', () => this.close(), idleMs).unref();
    setUpOf(this.run)?.leftovers.add(this);
  }

  private wake(): void {
    this.idle.delete(this);
    setUpOf(this.run)?.leftovers.delete(this);
    this.idleTimer?.close();
    this.ref();
  }
}
