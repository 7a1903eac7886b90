import { readFile } from './contents.ts';
import { stat } from './metadata.ts';
import { performNow, type Procedure, promiseOf, unless } from './procedure.ts';

const CHUNK_BYTES = 65_536;

type Stamp = { size: number; mtimeMs: number } | undefined;

const stampOf = (path: unknown): Procedure<Stamp> => unless(['ENOENT', 'ENOTDIR'], stat(path)) as Procedure<Stamp>;

/** As in Node, it is read from the disk each time, piece by piece, and cannot be once its file has changed. */
export function openAsBlob(path: unknown, options?: { type?: string }): Promise<Blob> {
  const opened = performNow(stampOf(path));
  if (opened === undefined)
    throw Object.assign(new TypeError('Unable to open file as blob'), { code: 'ERR_INVALID_ARG_VALUE' });
  const bytes = performNow(readFile(path)) as Buffer;
  const blob = new Blob([bytes], options);
  function check(now: Stamp): void {
    if (now?.size !== opened!.size || now.mtimeMs !== opened!.mtimeMs)
      throw new DOMException('The blob could not be read', 'NotReadableError');
  }
  async function read(): Promise<Uint8Array> {
    // Node looks before it starts a job, so nothing can overtake the error of a file that has changed already.
    check(performNow(stampOf(path)));
    for (let offset = 0; offset <= bytes.length; offset += CHUNK_BYTES) check(await promiseOf(stampOf(path)));
    return new Uint8Array(bytes);
  }
  const methods = {
    bytes: read,
    arrayBuffer: async () => (await read()).buffer,
    text: async () => new TextDecoder().decode(await read()),
  };
  for (const [name, value] of Object.entries(methods))
    Object.defineProperty(blob, name, { value, configurable: true, writable: true });
  return Promise.resolve(blob);
}
