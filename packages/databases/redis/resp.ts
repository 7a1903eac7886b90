// Redis's protocol, in versions 2 and 3. Most replies are passed on as they are, so it is their ends that matter.
import type { Backlog } from '../gateway/backlog.ts';

export type Value = Buffer | number | null | Error | Value[];

const CRLF = Buffer.from('\r\n');

export function commandOf(...words: (string | number | Buffer)[]): Buffer {
  const parts = words.flatMap((word) => {
    const bytes = typeof word === 'object' ? word : Buffer.from(String(word));
    return [Buffer.from(`$${bytes.length}\r\n`), bytes, CRLF];
  });
  return Buffer.concat([Buffer.from(`*${words.length}\r\n`), ...parts]);
}

/** Thrown while the bytes end before the value does. It knows how many it takes at least. */
class Unfinished {
  constructor(readonly needed: number) {}
}

class Parser {
  offset = 0;

  constructor(private readonly bytes: Buffer) {}

  value(): Value {
    const { bytes, offset: start } = this;
    const end = bytes.indexOf(10, start);
    if (end < 0) throw new Unfinished(bytes.length + 1);
    this.offset = end + 1;
    const type = String.fromCharCode(bytes[start]!);
    const line = bytes.subarray(start + 1, end - 1);
    if ('+,#('.includes(type)) return line;
    if (type === '-') return new Error(line.toString());
    if (type === '_') return null;
    const number = Number(line.toString());
    if (!':$=!*~>%'.includes(type) || !Number.isInteger(number))
      throw new Error("it is not in Redis's protocol. Check the port, and turn TLS off");
    if (type === ':' || number < 0) return type === ':' ? number : null;
    if ('$=!'.includes(type)) {
      if ((this.offset += number + 2) > bytes.length) throw new Unfinished(this.offset);
      return bytes.subarray(end + 1, end + 1 + number);
    }
    const items = [];
    for (let left = type === '%' ? 2 * number : number; left > 0; left--) items.push(this.value());
    return items;
  }
}

export interface Parsed {
  bytes: Buffer;
  value: Value;
}

export const parse = (bytes: Buffer): Value => new Parser(bytes).value();

/** The next whole value, if it has arrived. */
export function takeValue(backlog: Backlog): Parsed | undefined {
  for (let needed = 1; ;) {
    const bytes = backlog.peek(needed);
    if (bytes === undefined) return undefined;
    const parser = new Parser(bytes);
    try {
      return { value: parser.value(), bytes: backlog.take(parser.offset)! };
    } catch (error) {
      if (!(error instanceof Unfinished)) throw error;
      needed = Math.max(error.needed, backlog.length);
    }
  }
}
