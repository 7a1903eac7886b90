import { shortened } from '../../protocol/text.ts';
import { Backlog } from '../gateway/backlog.ts';
import { shownValue } from '../gateway/text.ts';
import type { Request, Wire } from '../gateway/wire.ts';
import { accessesOf, jobIn, wasInVain } from './accesses.ts';
import { bindingOf, Cursor, int32, messageOf, Opening, typeOf } from './messages.ts';
import { namesOf, shownSql, stepsOfBatch, stepsOfQuery } from './statements.ts';

/** The database that a run is told of. Some suites refuse to touch one without "test" in its name. */
export const DATABASE = 'heddle_test';
export const SUPERUSER = 'postgres';

const MAX_VALUES_LENGTH = 300;
const MAX_OPENING_BYTES = 10_000;
const IN_THE_CLEAR = 3;

const COMMITS = /^(INSERT|UPDATE|DELETE|MERGE|COMMIT|END|CALL|COPY)$/;
const WRITES = /\b(insert\s+into|update\s+\S+\s+set|delete\s+from|commit)\b/i;

/** After each of these the server answers, or hangs up. */
const LAST_MESSAGES = 'QSHFcfX';

function valuesOf(bind: Buffer): string {
  const { values, isBinary } = bindingOf(bind);
  const shown = values.slice(0, MAX_VALUES_LENGTH).map((value, place) => {
    if (value === null) return 'NULL';
    return isBinary(place) && value.length === 4 ? value.readInt32BE() : shownValue(value, /^-?[\d.]+$/);
  });
  return shown.length === 0 ? '' : ` [${shortened(shown.join(', '), MAX_VALUES_LENGTH)}]`;
}

function textsOf(bind: Buffer): (string | undefined)[] {
  const { values, isBinary } = bindingOf(bind);
  return values.map((value, place) => (isBinary(place) ? undefined : value?.toString()));
}

function plain(bytes: Buffer, verb: string, mayCommit = false): Request {
  return { bytes, verb, rest: () => '', mayCommit };
}

/** Cuts what one client sends into requests. In a pipeline, each statement is one. */
class PostgresReader {
  private readonly backlog = new Backlog();
  private readonly statements = new Map<string, string>();
  private readonly portals = new Map<string, { sql: string; bind: Buffer }>();
  private messages: Buffer[] = [];
  private isLoggedIn = false;
  /** Whether a statement waits for the Sync that commits it. */
  private owesCommit = false;

  readonly read = (bytes: Buffer): Request[] => {
    const { backlog } = this;
    const requests: Request[] = [];
    backlog.add(bytes);
    for (;;) {
      if (!this.isLoggedIn && (backlog.peek(4)?.readUInt32BE() ?? 0) > MAX_OPENING_BYTES)
        throw new Error("it is not in Postgres's protocol. Check the port, and turn TLS off");
      const message = backlog.takeSized(this.isLoggedIn ? 1 : 0);
      if (message === undefined) return requests;
      if (!this.isLoggedIn) {
        requests.push(this.opening(message));
        continue;
      }
      const type = typeOf(message);
      const last = this.messages.at(-1);
      if (last && typeOf(last) === 'E' && type !== 'S' && type !== 'H') requests.push(this.cut());
      this.messages.push(message);
      if (LAST_MESSAGES.includes(type)) requests.push(this.cut());
    }
  };

  private opening(message: Buffer): Request {
    const code = message.readInt32BE(4);
    if (code === Opening.Ssl || code === Opening.Gss) return { ...plain(message, 'ask for TLS'), isGreeting: true };
    this.isLoggedIn = true;
    return plain(message, code === Opening.Cancel ? 'cancel' : 'log in');
  }

  private cut(): Request {
    const { messages } = this;
    this.messages = [];
    const bytes = messages.length === 1 ? messages[0]! : Buffer.concat(messages);
    let executed: { sql: string; bind?: Buffer } | undefined;
    let parsed: string | undefined;
    for (const message of messages) {
      const type = typeOf(message);
      const cursor = new Cursor(message);
      if (type === 'Q') executed = { sql: cursor.text() };
      else if (type === 'P') this.statements.set(cursor.text(), (parsed = cursor.text()));
      else if (type === 'B')
        this.portals.set(cursor.text(), { sql: this.statements.get(cursor.text()) ?? '', bind: message });
      else if (type === 'E') executed = this.portals.get(cursor.text());
    }
    const last = typeOf(messages.at(-1)!);
    const { owesCommit } = this;
    if (last === 'S') this.owesCommit = false;
    if (executed === undefined) {
      if (parsed !== undefined) return { ...plain(bytes, 'prepare'), rest: () => shownSql(parsed) };
      if (last === 'c' || last === 'f') return plain(bytes, 'copy data', true);
      return last === 'X' ? plain(bytes, 'log out') : plain(bytes, 'sync', last === 'S' && owesCommit);
    }
    const { sql, bind } = executed;
    const { verb, rest } = namesOf(sql);
    const writes = COMMITS.test(verb) || ((verb === 'WITH' || verb === 'BEGIN') && WRITES.test(sql));
    const isFinal = last === 'Q' || last === 'S';
    if (!isFinal) this.owesCommit ||= writes;
    const request: Request = {
      bytes,
      verb,
      rest: () => rest() + (bind ? valuesOf(bind) : ''),
      accesses: () => accessesOf(sql, bind && textsOf(bind)),
      wasInVain,
      jobIn: (answer) => jobIn(sql, answer),
      mayCommit: isFinal && (writes || owesCommit),
    };
    if (last === 'S') request.inSteps = (inTransaction) => stepsOfBatch(request, sql, inTransaction);
    if (last === 'Q' && messages.length === 1) request.inSteps = (inTransaction) => stepsOfQuery(sql, inTransaction);
    return request;
  }
}

export const POSTGRES: Wire = {
  title: 'Postgres',
  // Its own, a second cluster's, and those of PgBouncer and Supabase.
  ports: [5432, 5433, 6432, 54_322],
  scheme: /^(postgres|postgresql|pg)$/i,
  settingName: /(^|_)(PG|POSTGRES|POSTGRESQL|DB|DATABASE|TYPEORM)_?(TEST_)?PORT$/,
  socketPath: /\/\.s\.PGSQL\.\d+$/,
  settingsObject: /^(?![^]*(redis|mysql|maria|mongo))[^]*(postgres|\bdatabase['"]?\s*[:,])/i,
  clients: /node_modules\/(pg|postgres)\//,
  variableName: /^PG(?!TZ$)[A-Z_]+$/,
  originAt: (port, password) => `postgres://${SUPERUSER}:${password}@127.0.0.1:${port}`,
  variablesAt: (port, password) => ({
    DATABASE_URL: `${POSTGRES.originAt(port, password)}/${DATABASE}`,
    PGHOST: '127.0.0.1',
    PGPORT: String(port),
    PGUSER: SUPERUSER,
    PGPASSWORD: password,
    PGDATABASE: DATABASE,
  }),
  password: 'postgres',
  askPassword: messageOf('R', int32(IN_THE_CLEAR)),
  hearsHangUp: false,
  // Without it, rows that are written in turn would all have one time, which real ones hardly ever have.
  commitMs: 1,
  newReader: () => new PostgresReader().read,
};
