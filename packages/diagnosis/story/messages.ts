// Says what the bytes of a connection are. Clients and servers begin a write with each head and each frame, so there
// is no need to follow a body.
const MAX_SHOWN_LENGTH = 48;
const MAX_HEAD_BYTES = 2000;

const REQUEST = /^([A-Z-]{3,16}) ([^\s?#]+)\S* HTTP\/1\.[01]\r\n/;
const RESPONSE = /^HTTP\/1\.[01] (\d{3}) ?([^\r\n]*)\r\n/;

export type Head = { type: 'request'; label: string } | { type: 'response'; label: string; status: number };

const cut = (text: string, length: number): string => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

/** A query is left out, since it may hold a secret. */
export function headIn(bytes: Buffer): Head | undefined {
  const text = bytes.toString('latin1', 0, MAX_HEAD_BYTES);
  const [, method, path] = REQUEST.exec(text) ?? [];
  if (path !== undefined) return { type: 'request', label: `${method} ${cut(path, 2 * MAX_SHOWN_LENGTH)}` };
  const [, status, words] = RESPONSE.exec(text) ?? [];
  if (status === undefined) return undefined;
  return { type: 'response', label: `${status} ${cut(words!, MAX_SHOWN_LENGTH)}`.trim(), status: Number(status) };
}

/** The start of a text, or the size of anything else. */
export function shown(bytes: Buffer, length = bytes.length): string {
  const text = bytes.toString('utf8', 0, 4 * MAX_SHOWN_LENGTH).slice(0, MAX_SHOWN_LENGTH + 1);
  if (length === 0 || /[^\s\P{Cc}]|\ufffd/u.test(text) || bytes.length === 0) return `of ${length} bytes`;
  return `'${cut(text.replace(/\s+/g, ' ').trim(), MAX_SHOWN_LENGTH)}'`;
}

const FRAMES: Record<number, string> = { 0: 'fragment', 8: 'close', 9: 'ping', 10: 'pong' };
const [CLOSE, COMPRESSED, MASKED] = [8, 0x40, 0x80];

/** The WebSocket frame that the bytes begin with. Its length may reach beyond them. */
export function frameIn(bytes: Buffer): { label: string; length: number } {
  const [first = 0, second = 0] = bytes;
  const short = second & 0x7f;
  const sizeEnd = short === 126 ? 4 : short === 127 ? 10 : 2;
  const start = sizeEnd + (second & MASKED ? 4 : 0);
  if (bytes.length < start) return { label: 'WebSocket data', length: bytes.length };
  const size = short === 126 ? bytes.readUInt16BE(2) : short === 127 ? bytes.readUIntBE(4, 6) : short;
  const payload = Buffer.from(bytes.subarray(start, start + Math.min(size, 4 * MAX_SHOWN_LENGTH)));
  if (second & MASKED) payload.forEach((byte, place) => (payload[place] = byte ^ bytes[sizeEnd + (place % 4)]!));
  const name = `WebSocket ${FRAMES[first & 15] ?? 'message'}`;
  const length = start + size;
  if (first & COMPRESSED) return { label: `${name} of ${size} compressed bytes`, length };
  if ((first & 15) === CLOSE && payload.length >= 2)
    return { label: `${name} ${payload.readUInt16BE()}${size > 2 ? ` ${shown(payload.subarray(2))}` : ''}`, length };
  return { label: size === 0 ? name : `${name} ${shown(payload, size)}`, length };
}
