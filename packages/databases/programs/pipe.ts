import { writeSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';

const chunk = Buffer.allocUnsafe(2 ** 16);

/** A socket without Node's streams in its way, which would cost more than a small statement does. */
export class Pipe {
  readonly socket: Socket;

  constructor(options: SocketConstructorOpts, receive: (bytes: Buffer) => void) {
    const callback = (length: number): boolean => (receive(Buffer.from(chunk.subarray(0, length))), true);
    this.socket = new Socket({ ...options, onread: { buffer: chunk, callback } } as SocketConstructorOpts);
  }

  send(bytes: Buffer): void {
    const { socket } = this;
    const fd = (socket as Socket & { _handle?: { fd: number } })._handle?.fd ?? -1;
    let sent = 0;
    try {
      if (fd >= 0 && !socket.connecting && socket.writableLength === 0) sent = writeSync(fd, bytes);
    } catch {
      // It is full, or has closed. The stream waits for the one and tells of the other.
    }
    if (sent < bytes.length) socket.write(bytes.subarray(sent));
  }
}
