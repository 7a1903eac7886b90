import { join } from 'node:path';
import pg from 'pg';
import { folderOf, type Program } from '../programs/find.ts';
import { launchIn } from '../programs/launch.ts';
import { Scratch } from '../programs/scratch.ts';
import { accountFor } from './account.ts';
import { FirstData } from './first-data.ts';
import { replacementsFor } from './functions.ts';
import { TIMEOUTS } from './timeouts.ts';
import { DATABASE, SUPERUSER } from './wire.ts';

/** Where Heddle's own connection is, and those of clients that make and drop databases. */
export const MAINTENANCE_DATABASE = 'postgres';

const INITDB = [
  '-D',
  'data',
  '-U',
  SUPERUSER,
  '-A',
  'trust',
  '-E',
  'UTF8',
  '--locale=C',
  '--no-sync',
  '--wal-segsize=2',
];
/** Most servers sort text as English does. ICU does that on any machine, but a build may lack it. */
export const INITDB_WITH_ICU = [...INITDB, '--locale-provider=icu', '--icu-locale=en-US'];

const SETTINGS = {
  listen_addresses: '',
  max_connections: 200,
  shared_buffers: '32MB',
  dynamic_shared_memory_type: 'mmap',
  temp_file_limit: '1GB',
  // Nothing has to outlive the server.
  fsync: 'off',
  full_page_writes: 'off',
  max_wal_senders: 0,
  min_wal_size: '4MB',
  max_wal_size: '128MB',
  restart_after_crash: 'off',
  // Nothing happens in the background, and no plan or order of rows depends on earlier runs.
  autovacuum: 'off',
  bgwriter_lru_maxpages: 0,
  checkpoint_timeout: '1d',
  max_parallel_workers_per_gather: 0,
  max_parallel_maintenance_workers: 0,
  max_logical_replication_workers: 0,
  synchronize_seqscans: 'off',
  plan_cache_mode: 'force_custom_plan',
  jit: 'off',
  timezone: 'UTC',
  // A statement that waits says so in the log, once it has looked for a deadlock.
  deadlock_timeout: '1ms',
  log_lock_waits: 'on',
  log_min_messages: 'log',
  log_min_error_statement: 'panic',
  log_checkpoints: 'off',
  log_line_prefix: '',
  ...Object.fromEntries(TIMEOUTS.map((name) => [`heddle.${name}`, name === 'deadlock_timeout' ? '1s' : 0])),
};

/** Heddle's own changes are not counted among the run's, and set off no trigger. */
const OWN_SETTINGS = {
  track_counts: 'off',
  stats_fetch_consistency: 'none',
  session_replication_role: 'replica',
  client_min_messages: 'error',
  plan_cache_mode: 'force_generic_plan',
  search_path: 'pg_catalog',
  default_transaction_read_only: 'off',
  default_transaction_isolation: 'read\\ committed',
};

const WAITING = /process (\d+) still waiting for (.*?) after .*\n(?:DETAIL: .*\n)?(?:CONTEXT: (.*)\n)?/g;

/** A Postgres server on new data, which only this user can reach. */
export class Cluster {
  readonly scratch = new Scratch('postgres');
  readonly data = join(this.scratch.folder, 'data');
  readonly socket = join(this.scratch.folder, '.s.PGSQL.5432');
  /** Called when a process has begun to wait for a lock, with the server's words for that lock and for what it was doing. */
  onWait: (pid: number, lock: string, context: string) => void = () => {};

  /** Whether its data is a copy of what `initdb` made for an earlier server. */
  isCopy = false;

  constructor(private readonly program: Program) {}

  async start(mayCopy: boolean): Promise<void> {
    const { scratch, program } = this;
    const bin = folderOf(program);
    const firstData = new FirstData(bin, INITDB_WITH_ICU);
    this.isCopy = mayCopy && firstData.copyTo(this.data);
    const { prefix, owner } = accountFor(bin, scratch.folder);
    // Cut short, initdb would leave its shared memory behind.
    const launch = { title: 'Postgres', signal: 'CONT', ...owner } as const;
    const initdb = (args: string[]): Promise<unknown> =>
      launchIn(scratch, { ...launch, command: [...prefix, join(bin, 'initdb'), ...args] });
    if (!this.isCopy)
      await initdb(INITDB_WITH_ICU).then(
        () => firstData.keep(this.data),
        () => initdb(INITDB),
      );
    const settings = Object.entries(SETTINGS).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    const command = [...prefix, join(bin, 'postgres'), '-D', 'data', '-k', scratch.folder, ...settings];
    const server = await launchIn(scratch, {
      ...launch,
      signal: 'QUIT',
      command,
      ready: /ready to accept connections/,
    });
    server.stderr!.on('data', (text: string) => {
      for (const [, pid, lock, context = ''] of text.matchAll(WAITING)) this.onWait(Number(pid), lock!, context);
    });
  }

  /** Makes the databases ready for runs. Gives Heddle's own connection. */
  async furnish(): Promise<pg.Client> {
    const overseer = await this.connect(MAINTENANCE_DATABASE);
    const replacements = replacementsFor(this.program.major);
    await overseer.query('alter database template0 allow_connections true');
    for (const name of ['template0', 'template1']) {
      const client = await this.connect(name);
      await client.query(replacements);
      await disconnect(client);
    }
    await overseer.query(replacements);
    await overseer.query('alter database template0 allow_connections false');
    await overseer.query(`create database ${DATABASE} strategy file_copy`);
    return overseer;
  }

  async connect(database: string): Promise<pg.Client> {
    const options = Object.entries(OWN_SETTINGS).map(([name, value]) => `-c ${name}=${value}`);
    // Each of these would otherwise come from a variable of this machine.
    const client = new pg.Client({
      host: this.scratch.folder,
      port: 5432,
      user: SUPERUSER,
      database,
      ssl: false,
      options: options.join(' '),
    });
    client.on('error', () => {});
    await client.connect();
    return client;
  }
}

/** Waits until the server's process has ended, since a database that is in use can be neither dropped nor copied. */
export async function disconnect(client: pg.Client): Promise<void> {
  await client.query('select heddle_real_pg_terminate_backend(heddle_real_pg_backend_pid())').catch(() => {});
  await client.end();
}
