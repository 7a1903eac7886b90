// The rows and sequences of one database at one moment, and the way back to them.
import { hash } from 'node:crypto';
import pg from 'pg';

/** The server counts each row that is written, whichever statement, trigger or function wrote it, and also if it was rolled back. */
const changesOf = (table: string): string =>
  `pg_stat_get_tuples_inserted(${table}) + pg_stat_get_tuples_updated(${table}) + pg_stat_get_tuples_deleted(${table})`;
const sumOver = (tables: string): string => `(select sum(${changesOf('t')}) from unnest(${tables}::oid[]) t)::text`;

/** A TRUNCATE changes no counts but those of pg_class, and gives its table a new file. */
const TABLES = `array(select (${changesOf('t')})::text || ' ' || pg_relation_filenode(t) from unnest($3::oid[]) t) as tables`;
const SURVEY = `select ${sumOver('$1')} as shared, ${sumOver('$2')} as schema, (${changesOf('1259')})::text as classes, ${TABLES}`;

const CLASSES = `select md5(string_agg(concat_ws(' ', oid, relname, relnamespace, relowner, relacl, reloptions, relpersistence,
  relrowsecurity, relforcerowsecurity, relreplident, relispopulated), ',' order by oid)) as digest from pg_class where oid >= 16384`;

const INVENTORY = `select
  array(select oid from pg_class where relkind = 'r' and relisshared) as shared,
  array(select oid from pg_class where relkind = 'r' and oid < 16384 and not relisshared and oid <> 1259
    union all select oid from pg_class where relkind = 'm') as schema,
  array(select oid from pg_class where relkind = 'r' and oid >= 16384 order by oid) as tables,
  array(select oid from pg_class where relkind = 'r' and oid >= 16384 and pg_relation_size(oid) > 0 order by oid) as seeded,
  array(select oid::regclass::text from pg_class where relkind = 'S') as sequences,
  exists(select from pg_trigger where tgenabled in ('A', 'R')) as "hasEagerTriggers",
  exists(select from pg_proc where oid >= 16384 and proname not like 'heddle%'
    and (prosrc ~* 'set_config|\\mset\\s+(local\\s+|session\\s+)?"?\\w+\\.' or proconfig::text ~ '\\.\\w+=')) as "namesSettings"`;

interface Inventory {
  shared: number[];
  schema: number[];
  tables: number[];
  seeded: number[];
  sequences: string[];
  hasEagerTriggers: boolean;
  namesSettings: boolean;
}

interface Survey {
  shared: string;
  schema: string;
  classes: string;
  tables: string[];
}

const listOf = (oids: number[]): string => `'{${oids.join()}}'`;

const prepared = (text: string): { name: string; text: string } => ({ name: hash('sha1', text), text });

/** What has been changed that rows and sequences cannot make up for. */
export type Beyond = 'schema' | 'server';

export class Rows {
  /** How often it has emptied tables. */
  refills = 0;
  private canRefill: boolean;
  private readonly surveying: string;
  private refilling = '';
  private last!: Survey;
  private classes = '';

  private constructor(readonly inventory: Inventory) {
    const { shared, schema, tables, hasEagerTriggers } = inventory;
    this.canRefill = !hasEagerTriggers;
    this.surveying = SURVEY.replace('$1', listOf(shared)).replace('$2', listOf(schema)).replace('$3', listOf(tables));
  }

  /** The server saves each table in a file whose path starts with `prefix`. */
  static async take(client: pg.Client, prefix: string): Promise<Rows> {
    const rows = new Rows((await client.query<Inventory>(INVENTORY)).rows[0]!);
    const { tables, seeded, sequences } = rows.inventory;
    const settings = [];
    for (const name of sequences) {
      const result = await client.query<{ call: string }>(
        `select format('setval(%s, %s, %L)', $1::regclass::oid, last_value, is_called) as call from ${name}`,
        [name],
      );
      settings.push(result.rows[0]!.call);
    }
    rows.refilling = `select ${TABLES.replace('$3', listOf(tables))}, array[${settings.join()}]::int8[] is null
      from heddle_refill($1, ${listOf(seeded)}, ${pg.escapeLiteral(prefix)})`;
    const saving = seeded.map(
      (oid) => `execute format('copy %s to %L', ${oid}::regclass, ${pg.escapeLiteral(prefix + oid)});`,
    );
    // Rows that a constraint was never checked against cannot be put back. Every table is refilled once to find that
    // out, and so that the first run finds them as all later ones do.
    rows.canRefill &&= await client
      .query(`do $$ begin ${saving.join('')} end $$`)
      .then(() => rows.putBack(client, tables))
      .then(
        () => true,
        () => false,
      );
    rows.classes = await rows.digest(client);
    return rows;
  }

  /** Takes the database to be as it was, and counts changes from here. */
  async watch(client: pg.Client): Promise<void> {
    this.last = await this.survey(client);
  }

  async isIntact(client: pg.Client): Promise<boolean> {
    return JSON.stringify(await this.survey(client)) === JSON.stringify(this.last);
  }

  /** Puts back rows and sequences, if that is all it takes. With `mayEmpty` off, sequences alone. */
  async refill(client: pg.Client, mayEmpty = true): Promise<Beyond | undefined> {
    const { last } = this;
    const now = await this.survey(client);
    if (now.shared !== last.shared) return 'server';
    if (now.schema !== last.schema) return 'schema';
    if (now.classes !== last.classes && (await this.digest(client)) !== this.classes) return 'schema';
    const touched = this.inventory.tables.filter((_, place) => now.tables[place] !== last.tables[place]);
    if (touched.length > 0 && !(this.canRefill && mayEmpty)) return 'schema';
    if (touched.length > 0) this.refills++;
    this.last = now;
    if (touched.length + this.inventory.sequences.length > 0) now.tables = await this.putBack(client, touched);
    return undefined;
  }

  /** Gives the tables' part of a new survey. */
  private async putBack(client: pg.Client, touched: number[]): Promise<string[]> {
    const query = { ...prepared(this.refilling), values: [`{${touched.join()}}`] };
    return (await client.query<Survey>(query)).rows[0]!.tables;
  }

  private async survey(client: pg.Client): Promise<Survey> {
    return (await client.query<Survey>(prepared(this.surveying))).rows[0]!;
  }

  private async digest(client: pg.Client): Promise<string> {
    return (await client.query<{ digest: string }>(prepared(CLASSES))).rows[0]!.digest;
  }
}
