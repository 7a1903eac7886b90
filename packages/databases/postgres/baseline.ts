// Takes one database back to the state that each run starts from.
import pg from 'pg';
import { FLUSH } from './backend.ts';
import { type Cluster, disconnect } from './cluster.ts';
import { type Beyond, Rows } from './rows.ts';

/** Each TRUNCATE leaves dead rows in the catalog, and files until the next checkpoint. A new copy has neither. */
const REFILLS_PER_COPY = 400;

export class Baseline {
  /** Whether a function may make a setting of its own, which a process then knows for good. */
  namesSettings = false;
  hasTables = false;
  private client: pg.Client | undefined;
  private rows!: Rows;
  /** As a set-up that is kept has left them, if it has changed anything. */
  private marked: Rows | undefined;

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

  /** Nobody may be connected. */
  async take(): Promise<void> {
    const client = await this.cluster.connect(this.name);
    const { inventory } = (this.rows = await Rows.take(client, this.rowsPrefix));
    [this.namesSettings, this.hasTables] = [inventory.namesSettings, inventory.tables.length > 0];
    await disconnect(client);
    await this.overseer.query(
      `create database ${this.image} template ${pg.escapeIdentifier(this.name)} strategy file_copy is_template true allow_connections false`,
    );
  }

  /** Call it before a run connects. */
  async watch(): Promise<pg.Client> {
    if (this.client !== undefined) return this.client;
    this.client = await this.cluster.connect(this.name);
    await this.rows.watch(this.client);
    return this.client;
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
  refill(): Promise<Beyond | undefined> {
    const { rows, marked } = this;
    rows.refills += marked?.refills ?? 0;
    this.marked = undefined;
    return rows.refill(this.client!, rows.refills < REFILLS_PER_COPY);
  }

  /** No transaction may be open, here and in `rewind`. */
  async mark(): Promise<void> {
    const client = this.client!;
    if (await this.rows.isIntact(client)) return;
    this.marked = await Rows.take(client, `${this.rowsPrefix}marked_`);
    await client.query(FLUSH);
    await this.marked.watch(client);
  }

  /** False if it takes more than rows and sequences. */
  async rewind(): Promise<boolean> {
    return (await (this.marked ?? this.rows).refill(this.client!)) === undefined;
  }

  /** Nobody else may be connected. It keeps its id, which messages show. */
  async copyAfresh(properties: string): Promise<void> {
    const name = pg.escapeIdentifier(this.name);
    this.marked = undefined;
    await this.leave();
    await this.overseer.query(`drop database if exists ${name}`);
    await this.overseer.query(`create database ${name} template ${this.image} strategy file_copy oid ${this.oid}`);
    if (properties) await this.overseer.query(properties);
    this.rows.refills = 0;
  }
}
