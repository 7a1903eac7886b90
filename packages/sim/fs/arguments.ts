// Reads the arguments of `fs` functions, and rejects wrong ones with Node's codes.
import { constants } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { abortError, invalidArgument, invalidValue } from '../core/errors.ts';
import { nodeError } from '../core/system-error.ts';

const { O_APPEND, O_CREAT, O_EXCL, O_RDONLY, O_RDWR, O_TRUNC, O_WRONLY } = constants;

/** Every option of every function. */
export interface Options {
  encoding?: BufferEncoding | 'buffer' | null;
  flag?: string | number;
  mode?: string | number;
  signal?: AbortSignal;
  bigint?: boolean;
  flush?: boolean;
  force?: boolean;
  recursive?: boolean;
  throwIfNoEntry?: boolean;
  withFileTypes?: boolean;
}

export function pathOf(value: unknown): string {
  const path =
    value instanceof URL ? fileURLToPath(value) : value instanceof Uint8Array ? Buffer.from(value).toString() : value;
  if (typeof path !== 'string') throw invalidArgument('path', 'string or an instance of Buffer or URL', value);
  if (path.includes('\0')) throw invalidValue('path', JSON.stringify(path));
  return path;
}

export function integerOf(name: string, value: unknown, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value !== 'number') throw invalidArgument(name, 'number', value);
  if (Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw nodeError(
    'ERR_OUT_OF_RANGE',
    `The value of "${name}" is out of range. It must be >= 0 && <= ${max}. Received ${value}`,
    RangeError,
  );
}

export function optionsOf(value: unknown): Options {
  const options = (typeof value === 'string' ? { encoding: value } : (value ?? {})) as Options;
  if (typeof options !== 'object') throw invalidArgument('options', 'string or object', value);
  if (options.encoding && options.encoding !== 'buffer' && !Buffer.isEncoding(options.encoding))
    throw invalidValue('encoding', options.encoding);
  return options;
}

export function flagsOf(value: unknown, fallback: string): number {
  const flags = value ?? fallback;
  if (typeof flags === 'number') return flags;
  if (typeof flags !== 'string' || !/^(rs?|sr|wx?|xw|a[xs]?|[xs]a)\+?$/.test(flags)) throw invalidValue('flags', flags);
  const access = flags.endsWith('+') ? O_RDWR : flags.includes('r') ? O_RDONLY : O_WRONLY;
  const creation = flags.includes('w') ? O_CREAT | O_TRUNC : flags.includes('a') ? O_CREAT | O_APPEND : 0;
  return access | creation | (flags.includes('x') ? O_EXCL : 0);
}

export function modeOf(value: unknown, fallback?: number): number {
  if (typeof value === 'string' && !/^[0-7]+$/.test(value)) throw invalidValue('mode', value);
  return integerOf('mode', typeof value === 'string' ? parseInt(value, 8) : (value ?? fallback));
}

/** A view of the caller's own memory, or the bytes of a string. */
export function bytesOf(data: unknown, encoding?: unknown): Uint8Array {
  if (typeof data === 'string') return Buffer.from(data, (encoding ?? 'utf8') as BufferEncoding);
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  throw invalidArgument('data', 'string or an instance of Buffer, TypedArray, or DataView', data);
}

export function positionOf(value: unknown): number | undefined {
  return (typeof value === 'number' || typeof value === 'bigint') && value >= 0 ? Number(value) : undefined;
}

/** Reads `(offset, length, position)`, or an object that has those. */
export function windowOf(buffer: unknown, args: unknown[]): [Uint8Array, number | undefined] {
  if (!ArrayBuffer.isView(buffer)) throw invalidArgument('buffer', 'Buffer, TypedArray, or DataView', buffer);
  const named = typeof args[0] === 'object' && args[0] !== null ? (args[0] as Record<string, unknown>) : undefined;
  const [offset, length, position] = named ? [named.offset, named.length, named.position] : args;
  const rest = bytesOf(buffer).subarray(integerOf('offset', offset ?? 0, buffer.byteLength));
  return [rest.subarray(0, integerOf('length', length ?? rest.length, rest.length)), positionOf(position)];
}

export function timeMsOf(value: unknown): number {
  const timeMs = value instanceof Date ? value.getTime() : Number(value) * 1000;
  if (value === undefined || !Number.isFinite(timeMs)) throw invalidArgument('time', 'Date or Time in seconds', value);
  return timeMs;
}

export function encodeName(name: string, { encoding }: Options): string | Buffer {
  if (!encoding) return name;
  return encoding === 'buffer' ? Buffer.from(name) : Buffer.from(name).toString(encoding);
}

export function checkSignal({ signal }: Options): void {
  if (signal?.aborted) throw abortError(signal);
}
