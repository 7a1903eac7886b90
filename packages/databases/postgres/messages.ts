// The messages of Postgres's protocol, as far as the gateway looks into them. Each keeps its bytes, since most are
// passed on as they are. Text is read as Latin-1, which gives every byte back unchanged.
import { Refusal } from '../gateway/server.ts';

/** What stands in place of the protocol's version in a first message that is no log-in. */
export const Opening = { Cancel: 80_877_102, Ssl: 80_877_103, Gss: 80_877_104, LogIn: 196_608 } as const;

const HEAD_BYTES = 5;

export const typeOf = (message: Buffer): string => String.fromCharCode(message[0]!);

export function int32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeInt32BE(value);
  return bytes;
}

/** Each text gets a NUL at its end. The first message of a connection has no type. */
export function messageOf(type: string, ...parts: (string | Buffer)[]): Buffer {
  const body = parts.map((part) => (typeof part === 'string' ? Buffer.from(`${part}\0`, 'latin1') : part));
  const length = body.reduce((sum, part) => sum + part.length, 4);
  return Buffer.concat([Buffer.from(type), int32(length), ...body]);
}

export const SYNC = messageOf('S');
export const FLUSH = messageOf('H');
export const READY = messageOf('Z', Buffer.from('I'));

export function messagesIn(bytes: Buffer): Buffer[] {
  const messages = [];
  for (let start = 0; start < bytes.length;) {
    const length = start + HEAD_BYTES > bytes.length ? 0 : bytes.readUInt32BE(start + 1);
    if (length < 4) throw new Refusal('The test sends Postgres a message that is malformed.');
    messages.push(bytes.subarray(start, (start += 1 + length)));
  }
  return messages;
}

/** Goes through the body of a message. */
export class Cursor {
  constructor(
    private readonly message: Buffer,
    private offset = HEAD_BYTES,
  ) {}

  get rest(): Buffer {
    return this.message.subarray(this.offset);
  }

  text(): string {
    const end = this.message.indexOf(0, this.offset);
    if (end < 0) throw new Refusal('The test sends Postgres a message that is malformed.');
    const text = this.message.toString('latin1', this.offset, end);
    this.offset = end + 1;
    return text;
  }

  /** A count, and so many items. */
  list<T>(read: () => T): T[] {
    return Array.from({ length: this.message.readUInt16BE((this.offset += 2) - 2) }, read);
  }

  int16(): number {
    return this.message.readInt16BE((this.offset += 2) - 2);
  }

  value(): Buffer | null {
    const length = this.message.readInt32BE((this.offset += 4) - 4);
    return length < 0 ? null : this.message.subarray(this.offset, (this.offset += length));
  }
}

export interface Binding {
  portal: string;
  statement: string;
  values: (Buffer | null)[];
  isBinary(place: number): boolean;
}

export function bindingOf(message: Buffer): Binding {
  const cursor = new Cursor(message);
  const [portal, statement] = [cursor.text(), cursor.text()];
  const formats = cursor.list(() => cursor.int16());
  const values = cursor.list(() => cursor.value());
  return { portal, statement, values, isBinary: (place) => (formats[place] ?? formats[0]) === 1 };
}

/** The fields of an error or a notice, by their letters: C is its code, M its message, D its detail, W its context. */
export type Fields = Record<string, string | undefined>;

export function fieldsOf(message: Buffer): Fields {
  const fields = message.toString('latin1', HEAD_BYTES).split('\0').filter(Boolean);
  return Object.fromEntries(fields.map((field) => [field[0]!, field.slice(1)]));
}

export function errorOf(fields: Fields): Buffer {
  return messageOf('E', ...Object.entries(fields).flatMap(([letter, text]) => (text ? letter + text : [])), '');
}

/** The user, the database and the settings of a log-in. */
export function parametersOf(logIn: Buffer): Record<string, string> {
  const cursor = new Cursor(logIn, 8);
  const entries = [];
  for (let name; (name = cursor.text());) entries.push([name, cursor.text()] as const);
  return Object.fromEntries(entries);
}

export const readable = (latin1: string): string => Buffer.from(latin1, 'latin1').toString();
