import { createHash } from 'node:crypto';
import { createGunzip, gunzipSync, gzipSync } from 'node:zlib';
import type { Databases } from './databases.ts';
import { codeOf, HeddleError } from './error.ts';
import { MAX_BUNDLE_BYTES, MAX_NAME_LENGTH, MAX_UNPACKED_BUNDLE_BYTES } from './limits.ts';
import type { Answer, Plan } from './plan.ts';
import { inMiB } from './text.ts';

const MAGIC = Buffer.from('HEDDLE\0');
const VERSION = 2;
const DIGEST_BYTES = 32;
const HEADER_BYTES = MAGIC.length + 1 + DIGEST_BYTES;

/** One test file with all that it imports. */
export interface BundledFile {
  /** Relative to the folder in which the bundle was made, with forward slashes, as all paths here. */
  path: string;
  /** An expression: the function that evaluates the file afresh. */
  code: string;
  /** The source map of `code`. */
  map: { sources: string[]; mappings: string };
}

/** Version 1: each test file is one script. */
export interface FlatBundle {
  files: BundledFile[];
  /** Files that are loaded by a path at run time, in threads. Each hands its exports to `__heddle.give`. */
  workers?: BundledFile[];
  /** The user's own source files, by path. */
  sources: Record<string, string>;
  /** The path and the line of each site id in the code. */
  sites: Record<string, [file: string, line: number]>;
  /** Files that tests may read, in base64, by path. */
  assets: Record<string, string>;
}

/** Version 2: the modules and files of a project, as its tests asked for them. */
export interface RecordedBundle {
  plan: Plan;
  databases?: Databases | undefined;
  /** By `keyOf` their questions. */
  answers: Record<string, Answer>;
  /** The user's own source files, by path. */
  sources: Record<string, string>;
}

export type Bundle = FlatBundle | RecordedBundle;

const digest = (bytes: Uint8Array): Buffer => createHash('sha256').update(bytes).digest();

export function looksLikeBundle(bytes: Buffer): boolean {
  return bytes.length > 0 && MAGIC.subarray(0, bytes.length).equals(bytes.subarray(0, MAGIC.length));
}

/** "HEDDLE\0", one byte of version, the SHA-256 of the rest, and the rest: gzipped JSON. */
export function packBundle(bundle: Bundle): Buffer {
  const json = Buffer.from(JSON.stringify(bundle));
  const body = gzipSync(json);
  if (json.length > MAX_UNPACKED_BUNDLE_BYTES || body.length + HEADER_BYTES > MAX_BUNDLE_BYTES) {
    throw new HeddleError(
      `The bundle takes ${inMiB(body.length)} packed and ${inMiB(json.length)} unpacked; the limits are ` +
        `${inMiB(MAX_BUNDLE_BYTES)} and ${inMiB(MAX_UNPACKED_BUNDLE_BYTES)}. Bundle fewer files or assets at a time.`,
    );
  }
  // The byte in which gzip names the operating system would make one input give several bundles.
  body[9] = 255;
  return Buffer.concat([MAGIC, Buffer.of('plan' in bundle ? VERSION : 1), digest(body), body]);
}

/** Checks that the bytes are a whole bundle, without unpacking them. */
export function checkBundle(bytes: Buffer, name: string): void {
  if (!looksLikeBundle(bytes)) throw new HeddleError(`${name} is not a Heddle bundle. Make one with "heddle bundle".`);
  const version = bytes[MAGIC.length] ?? VERSION;
  if (version > VERSION) {
    throw new HeddleError(`${name} has bundle format ${version}, which is newer than this Heddle. Upgrade Heddle.`);
  }
  if (!digest(bytes.subarray(HEADER_BYTES)).equals(bytes.subarray(MAGIC.length + 1, HEADER_BYTES))) {
    throw new HeddleError(`${name} is cut off or damaged. Copy it again, or make it anew with "heddle bundle".`);
  }
}

const tooLarge = (name: string): HeddleError =>
  new HeddleError(`${name} unpacks to more than ${inMiB(MAX_UNPACKED_BUNDLE_BYTES)}. Bundle fewer files.`);
const malformed = (name: string): HeddleError =>
  new HeddleError(`${name} does not hold what a bundle holds. Make it anew with "heddle bundle".`);

/** Checks the size of what a bundle unpacks to, without holding that in memory or blocking the process. */
export async function checkUnpackedSize(bytes: Buffer, name: string): Promise<void> {
  let size = 0;
  try {
    for await (const chunk of createGunzip({ chunkSize: 2 ** 20 }).end(bytes.subarray(HEADER_BYTES))) {
      if ((size += (chunk as Buffer).length) > MAX_UNPACKED_BUNDLE_BYTES) break;
    }
  } catch {
    throw malformed(name);
  }
  if (size > MAX_UNPACKED_BUNDLE_BYTES) throw tooLarge(name);
}

const isTable = (value: unknown): boolean => typeof value === 'object' && value !== null;

const isDatabases = ({ options, addresses, preparation }: Databases): boolean =>
  isTable(options) &&
  typeof (options.prepare ?? '') === 'string' &&
  (options.prepare?.length ?? 0) <= MAX_NAME_LENGTH &&
  addresses.every(isTable) &&
  Object.values(preparation).every((actions) => actions.every(Array.isArray));

function isRecorded(value: Partial<RecordedBundle> | null): value is RecordedBundle {
  const { groups, files } = value?.plan ?? {};
  return (
    Array.isArray(groups) &&
    Array.isArray(files) &&
    files.every((file) => typeof file?.path === 'string' && isTable(groups[file.group])) &&
    [value!.answers, value!.sources].every(isTable) &&
    (value!.databases === undefined || isDatabases(value!.databases))
  );
}

function isFlat(value: Partial<FlatBundle> | null): value is FlatBundle {
  return (
    Array.isArray(value?.files) &&
    value.files.every((file) => typeof file?.path === 'string' && typeof file.code === 'string') &&
    [value.sources, value.sites, value.assets].every(isTable) &&
    !('plan' in value)
  );
}

export function unpackBundle(bytes: Buffer, name: string): Bundle {
  checkBundle(bytes, name);
  try {
    const json = gunzipSync(bytes.subarray(HEADER_BYTES), { maxOutputLength: MAX_UNPACKED_BUNDLE_BYTES });
    const bundle = JSON.parse(json.toString()) as object | null;
    if (bytes[MAGIC.length] === 1 ? isFlat(bundle) : isRecorded(bundle)) return bundle as Bundle;
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(name);
  }
  throw malformed(name);
}
