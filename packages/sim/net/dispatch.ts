// What Node's `fetch` hands to the layer that talks to sockets, as undici defines it.
import type { Run } from '../../engine/index.ts';
import { requireLocal } from './dns.ts';

/** Undici keeps a connection for this long, unless its server names a time. */
export const KEEP_ALIVE_MS = 4000;

export const METHODS_WITH_BODY = ['POST', 'PUT', 'PATCH'];

export interface Dispatch {
  origin: string | URL;
  path: string;
  method: string;
  headers: Record<string, string>;
  body: AsyncIterable<Uint8Array> | Uint8Array[] | null;
}

export interface Handler {
  onConnect(abort: (reason?: Error) => void): void;
  onResponseStarted?(): void;
  onHeaders(status: number, headers: Buffer[], resume: () => void, statusText: string): boolean;
  onData(chunk: Buffer): boolean;
  onComplete(trailers: Buffer[]): void;
  onError(error: Error): void;
}

export const undiciError = (name: string, code: string, message: string): Error =>
  Object.assign(new Error(message), { name, code });

export const closedError = (): Error => undiciError('SocketError', 'UND_ERR_SOCKET', 'other side closed');

export interface Dispatcher {
  dispatch(request: Dispatch, handler: Handler): boolean;
}

export function checkUrl(run: Run, { protocol, hostname }: URL): void {
  if (protocol === 'http:' || protocol === 'https:') requireLocal(run, 'fetch()', hostname);
}
