const NOTHING = Buffer.alloc(0);

/** Bytes that have arrived and are not used yet. A long message is joined once, however many pieces it comes in. */
export class Backlog {
  length = 0;
  private pieces: Buffer[] = [];

  add(bytes: Buffer): void {
    this.pieces.push(bytes);
    this.length += bytes.length;
  }

  /** At least the first so many bytes, if they are there. */
  peek(length: number): Buffer | undefined {
    if (this.length < length) return undefined;
    if ((this.pieces[0]?.length ?? 0) < length) this.pieces = [Buffer.concat(this.pieces)];
    return this.pieces[0] ?? NOTHING;
  }

  take(length: number): Buffer | undefined {
    const first = this.peek(length);
    if (first === undefined) return undefined;
    if (first.length > length) this.pieces[0] = first.subarray(length);
    else this.pieces.shift();
    this.length -= length;
    return first.subarray(0, length);
  }

  /** A message that has its length in four bytes at an offset, counted from there. */
  takeSized(offset: number): Buffer | undefined {
    const head = this.peek(offset + 4);
    return head && this.take(offset + Math.max(4, head.readUInt32BE(offset)));
  }
}
