// The server's databases and roles: which of them a log-in gets, and how all go back to the starting state.
import pg from 'pg';
import type { Stored } from '../../sim/index.ts';
import type { Backends } from './backends.ts';
import { Baseline } from './baseline.ts';
import { type Cluster, disconnect, MAINTENANCE_DATABASE } from './cluster.ts';
import { rowsIn } from './contents.ts';
import { readable } from './messages.ts';
import { DATABASE, SUPERUSER } from './wire.ts';

const NAMES = `select
  coalesce((select json_agg(json_build_object('name', datname, 'oid', oid::int8) order by oid) from pg_database
    where oid >= 16384 and datname not like 'heddle\\_image\\_%'), '[]') as databases,
  array(select rolname::text from pg_authid) as roles`;

/** Statements that give a database what a copy of it does not inherit. */
const PROPERTIES = `select concat_ws(';',
  format('update pg_database set datdba = %s, datacl = %L, datistemplate = %L, datallowconn = %L, datconnlimit = %s where oid = %s',
    datdba, datacl, datistemplate, datallowconn, datconnlimit, oid),
  (select string_agg(format('insert into pg_db_role_setting values (%s, %s, %L)', setdatabase, setrole, setconfig), ';')
    from pg_db_role_setting where setdatabase = d.oid)) as text from pg_database d where oid = $1`;

const DIGEST = `select md5(concat(
  (select string_agg(a::text, ',' order by oid) from pg_authid a),
  (select string_agg(concat_ws(' ', roleid, member, admin_option), ',' order by roleid, member) from pg_auth_members),
  (select string_agg(s::text, ',' order by setdatabase, setrole) from pg_db_role_setting s),
  (select string_agg(concat_ws(' ', oid, datname, datdba, datacl), ',' order by oid) from pg_database),
  (select count(*) from pg_tablespace))) as text`;

interface Names {
  databases: { name: string; oid: number }[];
  roles: string[];
}

export class State {
  private names: Names | undefined;
  private readonly baselines = new Map<string, { baseline: Baseline; properties: string }>();
  private readonly visited = new Set<string>();
  private kept: (Names & { digest: string }) | undefined;
  /** The database that any unknown name stands for. */
  private main = DATABASE;
  private isUpset = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly overseer: pg.Client,
    private readonly backends: Backends,
  ) {}

  baselineOf(database: string): Baseline | undefined {
    return this.baselines.get(readable(database))?.baseline;
  }

  /** A database or a role that has been made by that name is itself. Any other name stands for the run's own. */
  async admit(user: string, asked: string): Promise<{ user: string; database: string }> {
    const { databases, roles } = (this.names ??= await this.readNames());
    const exists = (name: string): boolean => databases.some((each) => each.name === name);
    const isOwn = asked === 'template1' || (asked !== DATABASE && exists(readable(asked)));
    const fallback = exists(this.main) ? this.main : MAINTENANCE_DATABASE;
    const name = isOwn ? readable(asked) : fallback;
    const baseline = this.baselines.get(name)?.baseline;
    if (baseline && !this.isUpset) {
      await baseline.watch();
      this.visited.add(name);
    }
    return { user: roles.includes(readable(user)) ? user : SUPERUSER, database: Buffer.from(name).toString('latin1') };
  }

  /** Call it before a statement that may make, drop or change a database or a role. */
  async upset(): Promise<void> {
    this.isUpset = true;
    await this.backends.endSpare();
    for (const { baseline } of this.baselines.values()) await baseline.leave();
  }

  /** Call it after any action, while the state is upset. */
  forgetNames(): void {
    if (this.isUpset) this.names = undefined;
  }

  get mayReuseBackends(): boolean {
    return !this.isUpset && ![...this.baselines.values()].some(({ baseline }) => baseline.namesSettings);
  }

  async keep(): Promise<void> {
    await this.backends.endSpare();
    const names = await this.readNames();
    for (const { name, oid } of names.databases) {
      const properties = await this.textOf(PROPERTIES, oid);
      await this.overseer.query(`alter database ${pg.escapeIdentifier(name)} allow_connections true`);
      const baseline = new Baseline(this.cluster, this.overseer, name, oid);
      await baseline.take();
      this.baselines.set(name, { baseline, properties });
    }
    // A preparation may have made a database of its own, and left the given one empty.
    const filled = [...this.baselines.values()].filter(({ baseline }) => baseline.hasTables);
    if (!this.baselines.get(DATABASE)?.baseline.hasTables) this.main = filled[0]?.baseline.name ?? DATABASE;
    this.kept = { ...(this.names = names), digest: await this.textOf(DIGEST) };
    this.isUpset = false;
  }

  /** Those of all databases. */
  async rows(): Promise<Stored[]> {
    const all: Stored[][] = [];
    for (const { name } of (this.names ??= await this.readNames()).databases) {
      const baseline = this.isUpset ? undefined : this.baselines.get(name)?.baseline;
      // One that takes no connections has no client either.
      const client = await (baseline?.watch() ?? this.cluster.connect(name)).catch(() => undefined);
      if (client) all.push(await rowsIn(client).finally(() => baseline ?? disconnect(client)));
    }
    return all.flat();
  }

  /** False if databases or roles have changed. */
  async mark(): Promise<boolean> {
    for (const name of this.isUpset ? [] : this.visited) await this.baselines.get(name)!.baseline.mark();
    return !this.isUpset;
  }

  async rewind(): Promise<boolean> {
    if (this.isUpset) return false;
    for (const name of this.visited) if (!(await this.baselines.get(name)!.baseline.rewind())) return false;
    return true;
  }

  /** No run may be connected. False if the state is beyond repair. */
  async reset(): Promise<boolean> {
    for (const name of this.isUpset ? [] : this.visited) {
      const { baseline, properties } = this.baselines.get(name)!;
      const changed = await baseline.refill();
      this.isUpset ||= changed === 'server';
      if (changed !== 'schema') continue;
      await this.backends.endSpare();
      await baseline.copyAfresh(properties);
    }
    this.visited.clear();
    return !this.isUpset || this.resetAll();
  }

  private async resetAll(): Promise<boolean> {
    const { overseer, kept } = this;
    await this.upset();
    const { databases, roles } = await this.readNames();
    for (const { name } of databases) {
      await overseer.query(`alter database ${pg.escapeIdentifier(name)} is_template false`);
      await overseer.query(`drop database ${pg.escapeIdentifier(name)}`);
    }
    for (const { baseline, properties } of this.baselines.values()) await baseline.copyAfresh(properties);
    const added = roles.filter((role) => !kept!.roles.includes(role)).map(pg.escapeIdentifier);
    if (added.length > 0) await overseer.query(`drop role ${added.join()}`);
    [this.isUpset, this.names] = [false, kept];
    return (await this.textOf(DIGEST)) === kept!.digest;
  }

  private async readNames(): Promise<Names> {
    return (await this.overseer.query<Names>(NAMES)).rows[0]!;
  }

  private async textOf(sql: string, ...values: unknown[]): Promise<string> {
    return (await this.overseer.query<{ text: string }>(sql, values)).rows[0]!.text;
  }
}
