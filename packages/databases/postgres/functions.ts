// What takes the place of Postgres's clocks, chance and process ids. The built-in functions are renamed, since the
// server calls those by their ids whatever the catalog says.

/** The file from which these functions read the run's facts: one line, with a space after each. */
export const FACTS_FILE = 'heddle_facts';
export const Fact = { Transaction: 1, Statement: 2, Clock: 3, Salt: 4, TransactionId: 5, Woken: 6, Pids: 7 } as const;

/** A connection's process id is this plus its number. */
export const PID_BASE = 1000;

/** The codes of notices that are meant for Heddle. A notice of the level INFO is sent whatever the client has set. */
export const Signal = { Unrepeatable: 'HD001', Sleep: 'HD002', Cancel: 'HD003', Terminate: 'HD004' } as const;

const fact = (place: number): string => `pg_catalog.heddle_fact(${place})`;
const signal = (code: string, text: string): string => `raise info using errcode = '${code}', message = ${text};`;

function define(head: string, returns: string, body: string, traits = 'volatile'): string {
  return `create or replace function pg_catalog.${head} returns ${returns} language plpgsql ${traits} as $body$ ${body} end $body$;`;
}

const giving = (head: string, returns: string, value: string, traits?: string): string =>
  define(head, returns, `begin return ${value};`, traits);

const rename = (signature: string): string =>
  `alter function pg_catalog.${signature} rename to heddle_real_${signature.split('(')[0]};`;

const replace = (signature: string, returns: string, value: string, traits?: string): string =>
  rename(signature) + giving(signature, returns, value, traits);

const refusing = (name: string): string =>
  `begin ${signal(Signal.Unrepeatable, `'${name}()'`)} raise exception '${name}() cannot be made to repeat';`;

const NOW = `${fact(Fact.Transaction)}::timestamptz`;
const CLOCK = `${fact(Fact.Clock)}::timestamptz`;

/** These are syntax, so statements are rewritten to call functions of their names. */
export const CLOCK_WORDS = {
  current_timestamp: 'timestamptz',
  current_time: 'timetz',
  localtimestamp: 'timestamp',
  localtime: 'time',
  current_date: 'date',
};

const CLOCKS = [
  ...['now()', 'transaction_timestamp()'].map((name) => replace(name, 'timestamptz', NOW, 'stable')),
  replace('statement_timestamp()', 'timestamptz', `${fact(Fact.Statement)}::timestamptz`, 'stable'),
  replace('clock_timestamp()', 'timestamptz', CLOCK),
  replace('timeofday()', 'text', `to_char(${CLOCK}, 'Dy Mon DD HH24:MI:SS.US YYYY TZ')`),
  replace('pg_postmaster_start_time()', 'timestamptz', `'2000-01-01Z'`, 'stable'),
  ...['timestamp', 'timestamptz'].map((type) =>
    replace(`age(${type})`, 'interval', `age(${NOW}::date::${type}, $1)`, 'stable strict'),
  ),
  ...Object.entries(CLOCK_WORDS).flatMap(([word, type]) => [
    giving(`"${word}"()`, type, `${NOW}::${type}`, 'stable'),
    giving(
      `"${word}"(int)`,
      type,
      type === 'date' ? NOW : `pg_catalog."${type}"(${NOW}::${type}, least($1, 6))`,
      'stable',
    ),
  ]),
];

/** A sleeper takes no lock, so it need not be stopped. It looks at the facts until they say that it is woken. */
const SLEEP = [
  ...['pg_sleep(float8)', 'pg_sleep_for(interval)', 'pg_sleep_until(timestamptz)'].map(rename),
  define(
    'pg_sleep(float8)',
    'void',
    `declare before text := ${fact(Fact.Woken)}; latest text; begin
      if $1 <= 0 then return; end if;
      ${signal(Signal.Sleep, '($1 * 1000)::text')}
      loop
        latest := ${fact(Fact.Woken)};
        exit when latest <> before and split_part(latest, ':', 1) = heddle_real_pg_backend_pid()::text;
        perform heddle_real_pg_sleep(0.001);
      end loop;`,
    'strict',
  ),
  define('pg_sleep_for(interval)', 'void', 'begin perform pg_sleep(extract(epoch from $1));', 'strict'),
  define('pg_sleep_until(timestamptz)', 'void', `begin perform pg_sleep(extract(epoch from $1 - ${CLOCK}));`, 'strict'),
];

/** Each connection's `random()` is seeded. The salt keeps ids apart after a client's own `setseed`. */
const DRAW = `md5(${fact(Fact.Salt)} || random()::text)`;
const uuidOf = (version: number, hex: string): string =>
  `overlay(overlay(${hex} placing '${version}' from 13) placing 'a' from 17)::uuid`;
/** Ids that hold a time also grow within one millisecond. */
const uuidAt = (time: string): string =>
  uuidOf(
    7,
    `lpad(to_hex(floor(extract(epoch from ${time}) * 1000)::int8), 12, '0') || '7' ||
      lpad(to_hex(extract(microseconds from ${time})::int % 1000), 3, '0') || 'a' ||
      lpad(to_hex(heddle_count()), 5, '0') || left(${DRAW}, 10)`,
  );

const CHANCE = [
  replace('gen_random_uuid()', 'uuid', uuidOf(4, DRAW)),
  giving(
    'heddle_count()',
    'int',
    `set_config('heddle.count', (coalesce(nullif(current_setting('heddle.count', true), ''), '0')::int + 1)::text, true)::int % 1048576`,
  ),
  giving(
    'heddle_bytes(int)',
    'bytea',
    `(select substr(decode(string_agg(${DRAW}, ''), 'hex'), 1, $1) from generate_series(0, $1 / 16))`,
  ),
  giving(
    'heddle_salt(text, int)',
    'text',
    `case lower($1)
      when 'bf' then '$2a$' || lpad(coalesce($2, 6)::text, 2, '0') || '$' || left(${DRAW}, 21) || '.'
      when 'md5' then '$1$' || left(${DRAW}, 8) when 'xdes' then '_J9..' || left(${DRAW}, 4)
      when 'sha256crypt' then '$5$' || left(${DRAW}, 16) when 'sha512crypt' then '$6$' || left(${DRAW}, 16)
      else left(${DRAW}, 2) end`,
  ),
];

const CHANCE_OF_18 = [
  replace('uuidv4()', 'uuid', 'gen_random_uuid()'),
  replace('uuidv7()', 'uuid', uuidAt(CLOCK)),
  replace('uuidv7(interval)', 'uuid', uuidAt(`(${CLOCK} + $1)`), 'strict'),
];

/** The functions of uuid-ossp and pgcrypto are replaced as those are installed. */
const EXTENSIONS = [
  define(
    'heddle_seed_extensions()',
    'event_trigger',
    `declare found record; begin
      for found in
        select p.oid, p.pronamespace::regnamespace as home, p.proname as name, case
            when p.proname like '%uuid%' then 'return pg_catalog.gen_random_uuid();'
            when p.proname = 'gen_random_bytes' then 'return heddle_bytes($1);'
            when p.proname = 'gen_salt' then format('return heddle_salt($1, %s);', case p.pronargs when 2 then '$2' else 'null' end)
            else format($text$${signal(Signal.Unrepeatable, '%L')} raise exception 'It cannot be made to repeat';$text$, p.proname || '()')
          end as body
        from pg_proc p join pg_language l on l.oid = p.prolang
        where l.lanname = 'c' and p.oid >= 16384
          and p.proname ~ '^(uuid_generate_v(1|1mc|4)|gen_random_(uuid|bytes)|gen_salt|pgp_(sym|pub)_encrypt.*)$'
          and not (p.pronamespace = 'pg_catalog'::regnamespace and p.proname = 'gen_random_uuid')
      loop
        execute format('create or replace function %s.%I(%s) returns %s language plpgsql as %L', found.home, found.name,
          pg_get_function_arguments(found.oid), pg_get_function_result(found.oid), 'begin ' || found.body || ' end');
      end loop;`,
    'security definer',
  ),
  `create event trigger heddle_seed_extensions on ddl_command_end when tag in ('CREATE EXTENSION')
    execute function pg_catalog.heddle_seed_extensions();`,
];

const PIDS = `${fact(Fact.Pids)}::int[]`;
const seen = (pid: string): string => `${PID_BASE} + array_position(${PIDS}, ${pid})`;
const real = (pid: string): string => `(${PIDS})[${pid} - ${PID_BASE}]`;

const signalling = (name: string, code: string, more = ''): string =>
  define(
    `${name}(pid int${more})`,
    'boolean',
    `begin
      if coalesce(${real('pid')}, 0) = 0 then return false; end if;
      if pid = pg_backend_pid() then
        perform heddle_real_${name}(heddle_real_pg_backend_pid());
        perform heddle_real_pg_sleep(1);
      end if;
      ${signal(code, 'pid::text')} return true;`,
    'strict',
  );

/** The view lists the run's connections alone, without their real times and transaction ids, or any wait but that for a lock. */
const narrowing = (view: string): string => `
  alter view pg_catalog.${view} rename to heddle_real_${view};
  do $do$ begin execute (
    select format('create view pg_catalog.${view} as select %s from heddle_real_${view} where heddle_pid(pid) is not null order by heddle_pid(pid)',
      string_agg(case
        when attname = 'pid' then 'heddle_pid(pid) as pid'
        when attname like 'wait_event%' then format($$case when wait_event_type = 'Lock' then %1$I end as %1$I$$, attname)
        when atttypid = 'timestamptz'::regtype then format('case when %1$I is not null then pg_catalog.now() end as %1$I', attname)
        when atttypid = 'xid'::regtype or attname like 'virtual%' then format('null::%s as %I', atttypid::regtype, attname)
        else quote_ident(attname) end, ', ' order by attnum))
    from pg_attribute where attrelid = 'heddle_real_${view}'::regclass and attnum > 0);
  end $do$;
  grant select on pg_catalog.${view} to public;`;

const PROCESSES = [
  giving('heddle_pid(int)', 'int', seen('$1'), 'stable strict'),
  replace('pg_backend_pid()', 'int', seen('heddle_real_pg_backend_pid()'), 'stable'),
  replace(
    'pg_blocking_pids(int)',
    'int[]',
    `array(select heddle_pid(pid) from unnest(heddle_real_pg_blocking_pids(${real('$1')})) pid order by 1)`,
  ),
  ...['pg_cancel_backend(int)', 'pg_terminate_backend(int, int8)'].map(rename),
  signalling('pg_cancel_backend', Signal.Cancel),
  signalling('pg_terminate_backend', Signal.Terminate, ', timeout int8 default 0'),
  ...['pg_stat_activity', 'pg_locks'].map(narrowing),
];

/** A transaction's id is its place among those of the run. What would hold it against a real one is refused. */
const TRANSACTIONS = [
  ...Object.entries({ txid_current: 'int8', pg_current_xact_id: 'xid8' }).flatMap(([name, type]) =>
    [name, `${name}_if_assigned`].map((each) =>
      replace(
        `${each}()`,
        type,
        `case when heddle_real_${each}() is not null then ${fact(Fact.TransactionId)}::${type} end`,
        'stable',
      ),
    ),
  ),
  ...Object.entries({
    'txid_current_snapshot()': 'txid_snapshot',
    'txid_status(int8)': 'text',
    'pg_current_snapshot()': 'pg_snapshot',
    'pg_xact_status(xid8)': 'text',
    'pg_export_snapshot()': 'text',
    'pg_current_wal_lsn()': 'pg_lsn',
    'pg_current_wal_insert_lsn()': 'pg_lsn',
    'pg_current_wal_flush_lsn()': 'pg_lsn',
  }).map(([signature, type]) => rename(signature) + define(signature, type, refusing(signature.split('(')[0]!))),
];

/** Empties tables and all that refer to them, and puts back the rows of those that had some. */
const REFILL = define(
  'heddle_refill(touched oid[], seeded oid[], folder text)',
  'void',
  `declare before oid[] := array(select pg_relation_filenode(each) from unnest(seeded) each); begin
    if cardinality(touched) = 0 then return; end if;
    execute (select format('truncate %s cascade', string_agg('only ' || each::regclass, ', ')) from unnest(touched) each);
    for place in 1 .. cardinality(seeded) loop
      continue when pg_relation_filenode(seeded[place]) = before[place];
      execute format('copy %s from %L', seeded[place]::regclass, folder || seeded[place]);
    end loop;`,
);

/** For each database that others are made from. */
export function replacementsFor(major: number): string {
  return [
    'set allow_system_table_mods = on;',
    giving(
      'heddle_fact(int)',
      'text',
      `pg_catalog.split_part(pg_catalog.pg_read_file('${FACTS_FILE}'), ' ', $1)`,
      'volatile security definer',
    ),
    ...CLOCKS,
    ...SLEEP,
    ...CHANCE,
    ...(major >= 18 ? CHANCE_OF_18 : []),
    ...PROCESSES,
    ...TRANSACTIONS,
    REFILL,
    ...EXTENSIONS,
  ].join('\n');
}
