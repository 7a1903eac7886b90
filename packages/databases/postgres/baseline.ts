// Takes one database back to the state that each run starts from.
import pg from 'pg';
import { type Cluster, disconnect } from './cluster.ts';

/** Each TRUNCATE leaves dead rows in the catalog, and files until the next checkpoint. A new copy has neither. */
const REFILLS_PER_COPY = 400;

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

export class Baseline {
  /** Whether a function may make a setting of its own, which a process then knows for good. */
  namesSettings = false;
  hasTables = false;
  private client: pg.Client | undefined;
  private inventory!: Inventory;
  private surveying = '';
  private last!: Survey;
  private classes = '';
  private refilling = '';
  private canRefill = false;
  private refills = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly overseer: pg.Client,
    readonly name: string,
    readonly oid: number,
  ) {}

  get image(): string {
    return `heddle_image_${this.oid}`;
  }

  private get rowsPrefix(): string {
    return `${this.cluster.data}/heddle_rows_${this.oid}_`;
  }

  /** Nobody may be connected. Every table is refilled once, so that the first run finds them as all later ones do. */
  async take(): Promise<void> {
    const client = await this.cluster.connect(this.name);
    const inventory = (this.inventory = (await client.query<Inventory>(INVENTORY)).rows[0]!);
    const { shared, schema, tables, seeded, sequences, hasEagerTriggers } = inventory;
    [this.namesSettings, this.hasTables] = [inventory.namesSettings, tables.length > 0];
    this.surveying = SURVEY.replace('$1', listOf(shared)).replace('$2', listOf(schema)).replace('$3', listOf(tables));
    const settings = [];
    for (const name of sequences) {
      const { rows } = await client.query<{ call: string }>(
        `select format('setval(%s, %s, %L)', $1::regclass::oid, last_value, is_called) as call from ${name}`,
        [name],
      );
      settings.push(rows[0]!.call);
    }
    this.refilling = `select ${TABLES.replace('$3', listOf(tables))}, array[${settings.join()}]::int8[] is null
      from heddle_refill($1, ${listOf(seeded)}, ${pg.escapeLiteral(this.rowsPrefix)})`;
    const saving = seeded.map(
      (oid) => `execute format('copy %s to %L', ${oid}::regclass, ${pg.escapeLiteral(this.rowsPrefix + oid)});`,
    );
    // Rows that a constraint was never checked against cannot be put back. Each run then gets a copy.
    this.canRefill =
      !hasEagerTriggers &&
      (await client
        .query(`do $$ begin ${saving.join('')} end $$`)
        .then(() => this.putBack(client, tables))
        .then(
          () => true,
          () => false,
        ));
    this.classes = await this.digest(client);
    await disconnect(client);
    await this.overseer.query(
      `create database ${this.image} template ${pg.escapeIdentifier(this.name)} strategy file_copy is_template true allow_connections false`,
    );
  }

  /** Call it before a run connects. */
  async watch(): Promise<void> {
    if (this.client !== undefined) return;
    this.client = await this.cluster.connect(this.name);
    this.last = await this.survey();
  }

  async leave(): Promise<void> {
    const { client } = this;
    this.client = undefined;
    if (client) await disconnect(client);
  }

  async nameOf(table: number): Promise<string | undefined> {
    const result = await this.client?.query<{ relname: string }>('select relname from pg_class where oid = $1', [
      table,
    ]);
    return result?.rows[0]?.relname;
  }

  /** Puts back rows and sequences, if that is all it takes. Otherwise it says what else the run has changed. */
  async refill(): Promise<'schema' | 'server' | undefined> {
    const { last, client } = this;
    const now = await this.survey();
    if (now.shared !== last.shared) return 'server';
    if (now.schema !== last.schema) return 'schema';
    if (now.classes !== last.classes && (await this.digest(client!)) !== this.classes) return 'schema';
    const touched = this.inventory.tables.filter((_, place) => now.tables[place] !== last.tables[place]);
    if (touched.length > 0 && (!this.canRefill || ++this.refills > REFILLS_PER_COPY)) return 'schema';
    this.last = now;
    if (touched.length + this.inventory.sequences.length > 0) now.tables = await this.putBack(client!, touched);
    return undefined;
  }

  /** Nobody else may be connected. It keeps its id, which messages show. */
  async copyAfresh(properties: string): Promise<void> {
    const name = pg.escapeIdentifier(this.name);
    await this.leave();
    await this.overseer.query(`drop database if exists ${name}`);
    await this.overseer.query(`create database ${name} template ${this.image} strategy file_copy oid ${this.oid}`);
    if (properties) await this.overseer.query(properties);
    this.refills = 0;
  }

  /** Gives the tables' part of a new survey. */
  private async putBack(client: pg.Client, touched: number[]): Promise<string[]> {
    const query = { name: 'refill', text: this.refilling, values: [`{${touched.join()}}`] };
    return (await client.query<Survey>(query)).rows[0]!.tables;
  }

  private async survey(): Promise<Survey> {
    return (await this.client!.query<Survey>({ name: 'survey', text: this.surveying })).rows[0]!;
  }

  private async digest(client: pg.Client): Promise<string> {
    return (await client.query<{ digest: string }>({ name: 'classes', text: CLASSES })).rows[0]!.digest;
  }
}
