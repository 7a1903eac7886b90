// Makes a client's request fit for the server, and says how to tell when the server is done with it.
import { bindingOf, Cursor, FLUSH, messageOf, messagesIn, typeOf } from './messages.ts';
import { readSql } from './sql.ts';
import type { TimeoutChange, Timeouts } from './timeouts.ts';
import { type Claim, claimIn } from './vacating.ts';

const HARMLESS = /^\s*(select|insert|update|delete|begin|commit|rollback)\b[^;]*;?\s*$/i;
const ABOUT_DATABASES = /^\s*(create|drop)\s+database\b/i;
const ABOUT_SERVER = /\b(create|drop|alter)\s+(database|role|user|group)\b/i;
/** A process never forgets the name of a client's own setting. */
const NAMES_SETTING = /set_config|\bset\s+(local\s+|session\s+)?"?(?!heddle\.)\w+\.[\w."]+\s*(=|to\b)/i;

export interface Outgoing {
  bytes: Buffer;
  /** `ready` for a ReadyForQuery, or else how many messages will have answers. */
  until: 'ready' | number;
  /** Whether it makes or drops a database, and whether it may do that or change a role. */
  isAboutDatabases: boolean;
  isAboutServer: boolean;
  /** The database that it needs for itself alone. */
  claim?: Claim | undefined;
}

/** The requests of one connection. */
export class Requests {
  /** Set while the server waits for the rows of a COPY, to the way in which that began. */
  copying: 'ready' | 1 | undefined;
  /** Set after an error, while the server would pass over all but a Sync. */
  isSkipping = false;
  /** Whether the last request has left the server in the middle of a batch. */
  isMidway = false;
  /** Whether it was a Query, and no batch. */
  isSimple = false;
  namesSetting = false;
  mayListen = false;
  private rows: Buffer[] = [];
  private readonly changes = new Map<string, TimeoutChange[]>();

  constructor(private readonly timeouts: Timeouts) {}

  translate(bytes: Buffer): Outgoing {
    const outgoing: Outgoing = { bytes, until: 0, isAboutDatabases: false, isAboutServer: false };
    const messages = messagesIn(bytes);
    const last = typeOf(messages.at(-1)!);
    if (this.copying !== undefined) return { ...outgoing, ...this.copy(bytes, last) };
    if (this.isSkipping && last !== 'S') return { ...outgoing, bytes: Buffer.alloc(0) };
    const sent = (this.isSkipping ? messages.slice(-1) : messages).map((message) => this.rewrite(message, outgoing));
    this.isSkipping = false;
    this.isSimple = last === 'Q';
    this.isMidway = !'QSF'.includes(last) && (this.isMidway || !'cf'.includes(last));
    outgoing.until = 'QSF'.includes(last) ? 'ready' : sent.filter((each) => 'PBDEC'.includes(typeOf(each))).length;
    if (last === 'E') sent.push(FLUSH);
    outgoing.bytes = sent.length === 1 ? sent[0]! : Buffer.concat(sent);
    return outgoing;
  }

  /** The rows go all at once, so that the server does nothing between two steps. */
  private copy(bytes: Buffer, last: string): Pick<Outgoing, 'bytes' | 'until'> {
    this.rows.push(bytes);
    if (last === 'S' || last === 'H') return { bytes: Buffer.alloc(0), until: 0 };
    const until = this.copying!;
    this.copying = undefined;
    this.isMidway = until !== 'ready';
    return { bytes: Buffer.concat([...this.rows.splice(0), ...(this.isMidway ? [FLUSH] : [])]), until };
  }

  private rewrite(message: Buffer, outgoing: Outgoing): Buffer {
    const type = typeOf(message);
    if (type === 'B' && this.changes.size > 0) {
      const { statement, values } = bindingOf(message);
      for (const change of this.changes.get(statement) ?? []) this.timeouts.change(change, values);
    }
    if (type !== 'Q' && type !== 'P') return message;
    const cursor = new Cursor(message);
    const name = type === 'P' ? cursor.text() : undefined;
    const given = cursor.text();
    const { sql, changes } = readSql(given);
    if (!HARMLESS.test(sql)) {
      outgoing.isAboutDatabases ||= ABOUT_DATABASES.test(sql);
      outgoing.claim ??= claimIn(sql);
      outgoing.isAboutServer ||= ABOUT_SERVER.test(sql);
      this.mayListen ||= /\blisten\b/i.test(sql);
    }
    this.namesSetting ||= NAMES_SETTING.test(sql);
    if (name === undefined) for (const change of changes) this.timeouts.change(change, []);
    else if (changes.length > 0) this.changes.set(name, changes);
    else this.changes.delete(name);
    if (sql === given) return message;
    return name === undefined ? messageOf(type, sql) : messageOf(type, name, sql, cursor.rest);
  }
}
