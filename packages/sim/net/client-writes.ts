// Shows what clients write to whoever follows a run's requests.
import type { TLSSocket } from 'node:tls';
import type { Run } from '../../engine/index.ts';
import { noteMethod } from '../core/openings.ts';
import type { Endpoint } from './endpoint.ts';

/** A request whose first line is longer is not seen. */
const MAX_LINE_BYTES = 8192;
const REQUEST_LINE = /^([A-Z]{3,9}) (\S+) HTTP\/1\.[01]\r\n/;

export interface ClientWrite {
  end: Endpoint;
  /** Set if the bytes are yet to be encrypted. */
  secure: TLSSocket | undefined;
  bytes: Buffer;
  /** Set if they begin a request. */
  head: { method: string; url: string } | undefined;
}

/** `takes` gives true if the bytes are not to be sent. */
export const listenerOf = (): { takes?: (write: ClientWrite) => boolean } => ({});

const isCapital = (byte = 0): boolean => byte >= 65 && byte <= 90;

export function isTaken(run: Run, end: Endpoint, bytes: Buffer, secure?: TLSSocket): boolean {
  const mayBeHead = isCapital(bytes[0]) && isCapital(bytes[1]) && isCapital(bytes[2]);
  const line = mayBeHead ? bytes.toString('latin1', 0, Math.min(MAX_LINE_BYTES, bytes.indexOf(10) + 1)) : '';
  const [, method, url] = (mayBeHead && REQUEST_LINE.exec(line)) || [];
  if (method !== undefined) noteMethod(run, method);
  const head = method === undefined ? undefined : { method, url: url! };
  return run.existing(listenerOf)?.takes?.({ end, secure, bytes, head }) === true;
}
