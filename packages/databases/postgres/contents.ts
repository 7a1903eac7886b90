// All rows of one database, to compare what two runs have left.
import type pg from 'pg';
import { MAX_STORED_ITEMS } from '../../protocol/limits.ts';
import type { Stored } from '../../sim/index.ts';
import { Refusal, tooMuchStored } from '../gateway/server.ts';

const TABLES = `select c.oid::regclass::text as name,
  array(select attname::text from pg_attribute a where attrelid = c.oid and attnum > 0 and (attidentity <> ''
    or exists(select from pg_attrdef where adrelid = c.oid and adnum = attnum and pg_get_expr(adbin, adrelid) like '%nextval(%')
    or exists(select from pg_constraint where conrelid = c.oid and contype = 'f' and attnum = any(conkey)))) as ids
  from pg_class c where relkind = 'r' and relpersistence <> 't' and oid >= 16384 and relname not like 'heddle\\_%'
    and not exists(select from pg_depend where objid = c.oid and deptype = 'e')`;

/** Nothing else runs meanwhile, so a lock would be waited for in vain. */
const IS_LOCKED = `select exists(select from pg_locks where mode = 'AccessExclusiveLock' and locktype = 'relation'
  and database = (select oid from pg_database where datname = current_database())) as "isLocked"`;

export async function rowsIn(client: pg.Client): Promise<Stored[]> {
  if ((await client.query<{ isLocked: boolean }>(IS_LOCKED)).rows[0]!.isLocked)
    throw new Refusal('A transaction keeps a whole table locked, so its rows cannot be compared.');
  const tables = (await client.query<{ name: string; ids: string[] }>(TABLES)).rows;
  if (tables.length === 0) return [];
  const selects = tables.map(
    ({ name }, place) => `select ${place} as place, to_json(t.*)::text as text from ${name} t`,
  );
  const query = `${selects.join(' union all ')} limit ${MAX_STORED_ITEMS + 1}`;
  const { rows } = await client.query<{ place: number; text: string }>(query);
  if (rows.length > MAX_STORED_ITEMS) throw tooMuchStored('rows');
  return rows.map(({ place, text }) => {
    const { name, ids } = tables[place]!;
    return { store: 'table', name: name.replace(/^public\./, ''), text, ids };
  });
}
