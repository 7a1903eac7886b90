import { Buffer } from 'node:buffer';
import { DATABASE_KINDS, kindsIn } from '../../protocol/databases.ts';
import { HeddleError } from '../../protocol/error.ts';
import { mix } from '../structures/hash.ts';
import type { Departure, Schedule } from './schedule.ts';

const VERSION = 2;
/** How many numbers come before the departures, in each version. */
const HEAD_NUMBERS = [NaN, 11, 13];
const TYPES = ['order', 'latency', 'pause', 'choice', 'split'] as const;
/** Leaves room for further types within this version. */
const TYPE_SLOTS = 8;

/** The bits of a token's switches. Those from `FirstDatabase` up to `Programs` stand for the kinds of database. */
const Switch = {
  Faults: 1,
  Races: 2,
  Prepare: 4,
  FirstDatabase: 8,
  Programs: 1024,
  Doubled: 2048,
  SlowMocks: 4096,
} as const;
const AFTER_DATABASES = Switch.Programs | Switch.Doubled | Switch.SlowMocks;
const SWITCHES_PLACE = 10;

const bitOf = (kind: (typeof DATABASE_KINDS)[number]): number => Switch.FirstDatabase << DATABASE_KINDS.indexOf(kind);

/** What a replay token holds. */
export interface Token extends Schedule {
  /** Hashes of the test's name and of its file's name. */
  test: number;
  file: number;
  /** The length and the fingerprint of the failing run, by which a replay knows that it fits. */
  steps: number;
  fingerprint: number;
  /** A hash of the failure's signature. */
  signature: number;
}

const DAY_MS = 86_400_000;

/** Most runs start at midnight, which then takes three bytes. */
const packTime = (ms: number): number => (ms % DAY_MS === 0 ? (2 * ms) / DAY_MS : 2 * ms + 1);
const unpackTime = (packed: number): number => (packed % 2 === 0 ? (packed / 2) * DAY_MS : (packed - 1) / 2);

function checksum(version: number, bytes: Iterable<number>): number[] {
  let hash = version;
  for (const byte of bytes) hash = mix(hash, byte);
  return [hash & 255, (hash >>> 8) & 255, (hash >>> 16) & 255];
}

/**
 * `h2_`, then base64url of unsigned LEB128 numbers and a three-byte checksum. `h1_` lacks the start time and the
 * test's needs, so a run without a start time is still written in that version. The command that prepares the
 * databases, if there is one, stands before the departures, as its length and its bytes. The names of the programs that may
 * run follow it in the same way, and then the number of the request that is doubled.
 */
export function encodeToken(token: Token): string {
  const { limits } = token;
  const numbers = [token.test, token.file, token.signature, token.steps, token.fingerprint, token.dataSeed];
  numbers.push(limits.maxSteps, limits.maxLatencyMs, limits.maxStallMs, limits.maxSpuriousWakeups);
  const switches = [
    limits.faults && Switch.Faults,
    limits.races && Switch.Races,
    !!limits.prepare && Switch.Prepare,
    !!limits.allowExec && Switch.Programs,
    !!limits.doubled && Switch.Doubled,
    !!limits.slowMocks && Switch.SlowMocks,
  ];
  numbers.push([...switches, ...kindsIn(limits).map(bitOf)].reduce((sum: number, bit) => sum + Number(bit), 0));
  const version = limits.startMs === undefined ? 1 : VERSION;
  if (limits.startMs !== undefined) numbers.push(packTime(limits.startMs), limits.needs ?? 0);
  for (const text of [limits.prepare, limits.allowExec?.join()])
    if (text) numbers.push(Buffer.byteLength(text), ...Buffer.from(text));
  if (limits.doubled) numbers.push(limits.doubled);
  for (const departure of token.departures) {
    const ordinal = departure.type === 'choice' ? departure.ordinal : 0;
    numbers.push(ordinal * TYPE_SLOTS + TYPES.indexOf(departure.type), departure.event, departure.value);
  }
  const bytes: number[] = [];
  for (let rest of numbers) {
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push(128 + (rest % 128));
    bytes.push(rest);
  }
  return `h${version}_${Buffer.from(bytes.concat(checksum(version, bytes))).toString('base64url')}`;
}

function readNumbers(text: string): { version: number; numbers: number[] } {
  const mangled = new HeddleError(
    'This is not a whole replay token: it is cut off or mangled. Copy it again from the failure report; it starts with "h2_" or "h1_".',
  );
  const [, version, body] = /^h(\d+)_([\w-]+)$/.exec(text.trim()) ?? [];
  if (body === undefined) throw mangled;
  if (Number(version) > VERSION) {
    throw new HeddleError(`This replay token has format ${version}, which is newer than this Heddle. Upgrade Heddle.`);
  }
  const all = Buffer.from(body, 'base64url');
  const bytes = all.subarray(0, -3);
  const intact =
    all.toString('base64url') === body && all.subarray(-3).equals(Buffer.from(checksum(Number(version), bytes)));
  if (!intact) throw mangled;
  const numbers: number[] = [];
  let value = 0;
  let scale = 1;
  for (const byte of bytes) {
    value += (byte % 128) * scale;
    scale *= 128;
    if (byte >= 128) continue;
    numbers.push(value);
    value = 0;
    scale = 1;
  }
  let head = HEAD_NUMBERS[Number(version)]!;
  for (const bit of [Switch.Prepare, Switch.Programs]) if (numbers[SWITCHES_PLACE]! & bit) head += 1 + numbers[head]!;
  if (numbers[SWITCHES_PLACE]! & Switch.Doubled) head++;
  const rest = numbers.length - head;
  if (!(rest >= 0 && rest % 3 === 0)) throw mangled;
  return { version: Number(version), numbers };
}

const fromNewerHeddle = (): Error => new HeddleError('This replay token is from a newer Heddle. Upgrade Heddle.');

export function decodeToken(text: string): Token {
  const { version, numbers } = readNumbers(text);
  let position = 0;
  const next = (): number => numbers[position++]!;
  const switches = numbers[SWITCHES_PLACE]!;
  if (switches - (switches & AFTER_DATABASES) >= Switch.FirstDatabase << DATABASE_KINDS.length) throw fromNewerHeddle();
  const departures: Departure[] = [];
  const token: Token = {
    test: next(),
    file: next(),
    signature: next(),
    steps: next(),
    fingerprint: next(),
    dataSeed: next(),
    limits: {
      maxSteps: next(),
      maxLatencyMs: next(),
      maxStallMs: next(),
      maxSpuriousWakeups: next(),
      faults: (next() & Switch.Faults) !== 0,
      races: (switches & Switch.Races) !== 0,
      ...(version > 1 && { startMs: unpackTime(next()), needs: next() }),
    },
    departures,
  };
  for (const kind of DATABASE_KINDS) if (switches & bitOf(kind)) token.limits[kind] = true;
  const nextText = (): string => Buffer.from(Array.from({ length: next() }, next)).toString();
  if (switches & Switch.Prepare) token.limits.prepare = nextText();
  if (switches & Switch.Programs) token.limits.allowExec = nextText().split(',');
  if (switches & Switch.Doubled) token.limits.doubled = next();
  if (switches & Switch.SlowMocks) token.limits.slowMocks = true;
  while (position < numbers.length) {
    const tag = next();
    const type = TYPES[tag % TYPE_SLOTS];
    if (type === undefined) throw fromNewerHeddle();
    const fields = { event: next(), value: next() };
    departures.push(
      type === 'choice' ? { type, ...fields, ordinal: Math.floor(tag / TYPE_SLOTS) } : { type, ...fields },
    );
  }
  return token;
}
