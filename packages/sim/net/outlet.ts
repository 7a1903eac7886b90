import type { Run } from '../../engine/index.ts';
import { type Caption, Endpoint } from './endpoint.ts';

export interface FarEnd {
  receive(bytes: Buffer): void;
  hangUp(): void;
}

/** The end of a connection at a server outside the run. It has no socket, and hears at once what the client sends. */
export class Outlet extends Endpoint {
  constructor(
    run: Run,
    private readonly far: FarEnd,
  ) {
    super(run);
  }

  /** The client's read goes by the caption. It is never cut, since the lengths differ between versions of a server. */
  answer(bytes: Buffer, caption: Caption): void {
    if (this.isLive && !this.peer!.closed) this.peer!.receive(bytes, caption);
  }

  override receive(bytes: Buffer): void {
    this.far.receive(bytes);
  }

  override finish(): void {
    if (!this.closed) this.far.hangUp();
  }
}
