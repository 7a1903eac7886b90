import { echoing, type Outgoing, replying } from './commands.ts';
import type { Connection } from './connection.ts';
import { commandOf } from './resp.ts';
import type { Session } from './session.ts';

/** What CLIENT LIST may say of a connection, besides its id and address. */
const LISTED = /^(name|flags|db|sub|psub|ssub|multi|user|resp|lib-name|lib-ver)=/;

/** What the server says of its connections, for Heddle and for the commands of CLIENT. */
export class Clients {
  constructor(
    private readonly overseer: Connection,
    private readonly sessions: Map<number, Session>,
  ) {}

  /** Clients know each other by the run's numbers. */
  async translate(session: Session, action: string, words: Buffer[]): Promise<Outgoing | undefined> {
    const real = (word: Buffer | undefined): Buffer =>
      Buffer.from(String(this.sessions.get(Number(String(word)))?.realId ?? 2 ** 50));
    if (action === 'ID') return replying(String(session.id));
    if (action === 'UNBLOCK' && words.length > 2) return { bytes: commandOf(...words.with(2, real(words[2]))) };
    if (action === 'TRACKING') {
      const place = words.findIndex((word) => /^redirect$/i.test(String(word))) + 1;
      return place > 0 && place < words.length
        ? { bytes: commandOf(...words.with(place, real(words[place]))) }
        : undefined;
    }
    if (action !== 'LIST' && action !== 'INFO') return undefined;
    const sessions = action === 'INFO' ? [session] : [...this.sessions.values()];
    const lines = (await this.listed(sessions)).map((fields, place) => {
      const { id } = sessions[place]!;
      return `id=${id} addr=127.0.0.1:${50_000 + id} age=0 idle=0 ${fields.filter((each) => LISTED.test(each)).join(' ')}\n`;
    });
    return echoing(lines.join(''));
  }

  private async listed(sessions: Session[]): Promise<string[][]> {
    const text = await this.overseer.call<Buffer>('CLIENT', 'LIST', 'ID', ...sessions.map(({ realId }) => realId));
    return String(text)
      .trimEnd()
      .split('\n')
      .map((line) => line.split(' '));
  }

  async stillBlocked(sessions: Session[]): Promise<boolean[]> {
    return (await this.listed(sessions)).map((fields) => fields.some((each) => /^flags=.*b/.test(each)));
  }

  /** The server may read Heddle's question before the client's command. */
  async blocks(session: Session): Promise<boolean> {
    while (!session.isBlocked && session.backlog.length === 0 && !session.isClosed)
      session.isBlocked = (await this.stillBlocked([session]))[0]!;
    return session.isBlocked;
  }
}
