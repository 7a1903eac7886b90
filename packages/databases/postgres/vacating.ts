// A database can be dropped or copied only once all others have left it. The server waits for that on its real clock,
// and for connections that only a later step can close. So such a statement is held back here instead.
import type { News } from '../gateway/server.ts';
import { errorOf, READY } from './messages.ts';
import type { Outgoing } from './requests.ts';
import type { Session } from './session.ts';

/** As long as the server would wait. */
const PATIENCE_MS = 5000;

const NAME = /("(?:[^"]|"")+"|'[^']+'|[^\s;(]+)/.source;
const DROPS = new RegExp(`^\\s*drop\\s+database\\s+(?:if\\s+exists\\s+)?${NAME}(.*\\bforce\\b)?`, 'is');
const COPIES = new RegExp(`^\\s*create\\s+database\\s.*\\stemplate\\s*=?\\s*${NAME}`, 'is');

export interface Claim {
  database: string;
  /** Whether it ends the other connections, and so does not wait. */
  isForced: boolean;
}

export function claimIn(sql: string): Claim | undefined {
  const [, name, force] = DROPS.exec(sql) ?? COPIES.exec(sql) ?? [];
  if (name === undefined) return undefined;
  const database = /^['"]/.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name.toLowerCase();
  return { database, isForced: force !== undefined };
}

/** The statements that are held back. */
export class Vacating {
  private readonly held = new Map<number, { outgoing: Outgoing; isFreed: boolean }>();

  constructor(private readonly sessions: Map<number, Session>) {}

  /** Gives the statement that a connection has been waiting with, if it has. */
  release(connection: number): Outgoing | undefined {
    const entry = this.held.get(connection);
    this.held.delete(connection);
    return entry?.outgoing;
  }

  /** Starts the statement, unless it has to wait. */
  async start(session: Session, outgoing: Outgoing, nowMs: number): Promise<News[]> {
    const others = this.othersIn(outgoing, session.id);
    if (others.length > 0 && !outgoing.claim!.isForced) {
      this.held.set(session.id, { outgoing, isFreed: false });
      const wait = {
        what: `all to leave the database ${outgoing.claim!.database}`,
        holders: others.map(({ id }) => id),
      };
      const alarm = { atMs: nowMs + PATIENCE_MS, label: 'the wait for a database ends after' };
      return [{ connection: session.id, state: 'waiting', wait, alarm }];
    }
    const ended = [];
    for (const other of others) ended.push(await other.terminate());
    return [await session.start(outgoing), ...ended];
  }

  giveUp(connection: number, { claim }: Outgoing): News {
    const error = `database "${claim!.database}" is being accessed by other users`;
    const bytes = Buffer.concat([errorOf({ S: 'ERROR', V: 'ERROR', C: '55006', M: error }), READY]);
    return { connection, state: 'idle', bytes, error };
  }

  freed(): News[] {
    const news: News[] = [];
    for (const [connection, entry] of this.held) {
      if (entry.isFreed || this.othersIn(entry.outgoing, connection).length > 0) continue;
      entry.isFreed = true;
      news.push({ connection, state: 'freed' });
    }
    return news;
  }

  private othersIn({ claim }: Outgoing, connection: number): Session[] {
    if (claim === undefined) return [];
    const isIn = ({ id, backend }: Session): boolean =>
      id !== connection && backend.parameters.database === claim.database;
    return [...this.sessions.values()].filter(isIn);
  }
}
