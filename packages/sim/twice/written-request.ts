// A request that a client writes to a socket, whichever library it is.
import type { Socket } from 'node:net';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import type { ClientWrite } from '../net/client-writes.ts';
import { ResponseReader } from '../net/response-reader.ts';
import { type Answer, MAX_ANSWER_BYTES, MAX_REQUEST_BYTES, type Message, type Outgoing } from './messages.ts';

const LAST_CHUNK = '\r\n0\r\n\r\n';
/** These need their client for more than the first bytes. */
const DIALOGUE = /\r\n(upgrade|expect):/i;

function readAnswer(run: Run, socket: Socket): Promise<Answer> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let [status, length] = [0, 0];
    function end(): void {
      socket.destroy();
      resolve({ status, body: Buffer.concat(chunks).toString() });
    }
    const reader = ResponseReader.for(run, {
      onHead: (given) => ((status = given < 200 ? 0 : given), false),
      onBody: (chunk) => void ((length += chunk.length) <= MAX_ANSWER_BYTES && chunks.push(Buffer.from(chunk))),
      onEnd: () => void (status > 0 && end()),
    });
    socket.on('data', (bytes: Buffer) => reader.read(bytes) && end());
    socket.on('error', end).on('end', end);
  });
}

export class WrittenRequest implements Outgoing {
  readonly method: string;
  readonly url: string;
  readonly server: string;
  message: Message | undefined;
  private pieces: Buffer[] | undefined = [];
  private readonly readBefore: number;
  private onWhole: (() => void) | undefined;

  constructor(
    private readonly run: Run,
    private readonly first: ClientWrite,
  ) {
    ({ method: this.method, url: this.url } = first.head!);
    this.server = String(first.end.destination!.port ?? first.end.destination!.address);
    this.readBefore = (first.secure ?? first.end).bytesRead;
  }

  get isRead(): boolean {
    return this.first.secure !== undefined || !this.first.end.hasSentUnread;
  }

  get isOpen(): boolean {
    const { secure, end } = this.first;
    return !end.closed && (secure ?? end).bytesRead === this.readBefore;
  }

  hold(onWhole: () => void): void {
    this.onWhole = onWhole;
    // The server may tire of the idle connection, which its client must not hear of.
    this.first.end.readStop();
  }

  /** Gives whether the bytes are held. */
  add({ end, bytes }: ClientWrite): boolean {
    if (end !== this.first.end) return false;
    if (this.pieces !== undefined) this.gather(this.pieces, bytes);
    return this.onWhole !== undefined;
  }

  send(message: Message): Promise<Answer> | undefined {
    if (!('bytes' in message)) return undefined;
    const { secure, end } = this.first;
    const { address, port } = end.destination!;
    const place = port === undefined ? { path: address } : { host: address, port };
    const socket = secure
      ? builtin<typeof import('node:tls')>('tls').connect({ ...place, rejectUnauthorized: false })
      : builtin<typeof import('node:net')>('net').connect(place);
    socket.write(message.bytes);
    return readAnswer(this.run, socket);
  }

  private gather(pieces: Buffer[], bytes: Buffer): void {
    pieces.push(bytes);
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
    if (length > MAX_REQUEST_BYTES) return void (this.pieces = undefined);
    if (!pieces[0]!.includes('\r\n\r\n')) pieces.splice(0, Infinity, Buffer.concat(pieces));
    const headLength = pieces[0]!.indexOf('\r\n\r\n') + 4;
    const head = pieces[0]!.toString('latin1', 0, headLength);
    if (headLength < 4 || DIALOGUE.test(head)) return;
    const isWhole = /\r\ntransfer-encoding: *chunked/i.test(head)
      ? Buffer.concat(pieces.slice(-3)).subarray(-LAST_CHUNK.length).toString('latin1') === LAST_CHUNK
      : length >= headLength + Number(/\r\ncontent-length: *(\d+)/i.exec(head)?.[1] ?? 0);
    if (!isWhole) return;
    const plain = Buffer.from(head.replace(/\r\naccept-encoding:[^\r]*/i, ''), 'latin1');
    this.message = { bytes: Buffer.concat([plain, Buffer.concat(pieces).subarray(headLength)]) };
    this.pieces = undefined;
    this.onWhole?.();
  }
}
