import { type News, unrepeatable } from '../gateway/server.ts';
import { crashOf } from '../programs/client.ts';
import { Connection } from './connection.ts';
import { REFUSAL_MARK } from './prelude.ts';
import { commandOf, type Parsed } from './resp.ts';

const MARK = 'heddle has read this far';
const PING = commandOf('PING', MARK);
const PUSH = '>'.charCodeAt(0);
const REFUSED = new RegExp(`-(?:ERR )?${REFUSAL_MARK}([A-Z_ ]+)`);

/** One connection of a run. */
export class Session extends Connection {
  /** The server's number for it. */
  realId = 0;
  isBlocked = false;
  isInMulti = false;
  /** Whether the server may send it something unasked. */
  mayListen = false;

  constructor(
    socket: string,
    readonly id: number,
  ) {
    super(socket);
  }

  /** The reply to the command that was sent last, after whatever the server has pushed before it. */
  async answer(): Promise<News> {
    const parts = [await this.reply()];
    while (parts.at(-1)!.bytes[0] === PUSH) parts.push(await this.reply());
    this.isBlocked = false;
    return this.newsOf(parts);
  }

  /** All that the server has sent. For commands with any number of replies, and for messages. */
  async drain(): Promise<News> {
    this.send(PING);
    const parts: Parsed[] = [];
    for (;;) {
      const parsed = await this.reply();
      const { value } = parsed;
      const last = Array.isArray(value) && value.length === 2 ? value[1] : value;
      if (Buffer.isBuffer(last) && String(last) === MARK) return this.newsOf(parts);
      parts.push(parsed);
    }
  }

  private newsOf(parts: Parsed[]): News {
    const bytes = parts.length === 1 ? parts[0]!.bytes : Buffer.concat(parts.map((part) => part.bytes));
    const value = parts.at(-1)?.value;
    const errors = (Array.isArray(value) ? value : [value]).filter((each) => each instanceof Error);
    if (errors.some(({ message }) => message.startsWith('OOM '))) throw crashOf('Redis');
    const [, refused] = REFUSED.exec(errors.map(({ message }) => `-${message}`).join()) ?? [];
    if (refused) throw unrepeatable(refused);
    return { connection: this.id, state: 'idle', bytes, error: errors[0]?.message };
  }
}
