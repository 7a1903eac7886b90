import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join, resolve } from 'node:path';
import type pg from 'pg';
import { HeddleError } from '../../protocol/error.ts';
import { connect } from '../database.ts';

/** Held for as long as a server uses the folder. It ends with its process, however that ends. */
const OWNER_LOCK = 7420;
const PROGRAM_TIMEOUT_MS = 120_000;

export interface EmbeddedPostgres {
  url: string;
  stop(): Promise<void>;
}

/** The folder of Postgres's programs, and how to run one: behind which words, and as whom. */
export interface Programs {
  binaries: string;
  prefix: string[];
  owner?: { uid: number; gid: number };
}

/** Is given the folder that Postgres works in, and the major version of its data if there is any yet. */
export type ChoosePrograms = (folder: string, major: number | undefined) => Programs;

/** A secret that lasts as long as its file, which only its owner can read. */
export function lastingSecret(path: string, make: () => string): string {
  if (!existsSync(path)) writeFileSync(path, `${make()}\n`, { mode: 0o600 });
  return readFileSync(path, 'utf8').trim();
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

class Cluster {
  private readonly programs: Programs;
  private readonly data: string;
  private readonly password: string;

  constructor(
    private readonly folder: string,
    choose: ChoosePrograms,
  ) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.password = lastingSecret(join(folder, 'password'), () => randomBytes(24).toString('hex'));
    this.data = join(folder, 'data');
    const version = join(this.data, 'PG_VERSION');
    this.programs = choose(folder, existsSync(version) ? parseInt(readFileSync(version, 'utf8')) : undefined);
  }

  /** The address of the Postgres that last ran here. One outlives a server that was killed. */
  lastUrl(): string | undefined {
    const file = join(this.data, 'postmaster.pid');
    const port = existsSync(file) ? readFileSync(file, 'utf8').split('\n')[3] : undefined;
    return port ? `postgres://heddle:${this.password}@127.0.0.1:${port}/postgres` : undefined;
  }

  async start(): Promise<void> {
    if (!existsSync(this.data)) await this.create();
    const options = `-p ${await freePort()} -c listen_addresses=127.0.0.1 -c unix_socket_directories=`;
    rmSync(join(this.folder, 'log'), { force: true });
    await this.execute('pg_ctl', ['start', '--wait', '-D', 'data', '--log', 'log', '-o', options]);
  }

  stop(): Promise<void> {
    return this.execute('pg_ctl', ['stop', '--wait', '-D', 'data', '--mode', 'fast']);
  }

  /** Under another name until it is whole, so that being cut off leaves nothing half made. */
  private async create(): Promise<void> {
    const draft = join(this.folder, 'new');
    rmSync(draft, { recursive: true, force: true });
    const settings = [
      '--username=heddle',
      '--pwfile=password',
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
    ];
    await this.execute('initdb', ['-D', 'new', ...settings]);
    renameSync(draft, this.data);
  }

  private async execute(program: string, args: string[]): Promise<void> {
    const { binaries, prefix, owner } = this.programs;
    const [command, ...rest] = [...prefix, join(binaries, program), ...args];
    const env = { PATH: process.env.PATH, LC_ALL: 'C' };
    const child = spawn(command!, rest, {
      ...owner,
      cwd: this.folder,
      env,
      detached: true,
      timeout: PROGRAM_TIMEOUT_MS,
    });
    let said = '';
    child.stdout.resume();
    child.stderr.on('data', (text: Buffer) => (said += text.toString()));
    const [status] = (await once(child, 'close')) as [number | null];
    if (status === 0) return;
    throw new HeddleError(
      `The embedded Postgres failed: ${said.trim()}\nSee ${join(this.folder, 'log')}, or set DATABASE_URL.`,
    );
  }
}

/** Starts Postgres on the data in a folder, or takes over the one that is left running there. */
export async function startEmbeddedPostgres(dataFolder: string, choose: ChoosePrograms): Promise<EmbeddedPostgres> {
  const cluster = new Cluster(resolve(dataFolder, 'postgres'), choose);
  const leftover = cluster.lastUrl();
  let client: pg.Client | undefined =
    leftover === undefined ? undefined : await connect(leftover).catch(() => undefined);
  if (client === undefined) await cluster.start();
  const url = cluster.lastUrl()!;
  client ??= await connect(url);
  const { rows } = await client.query<{ won: boolean }>('SELECT pg_try_advisory_lock($1) AS won', [OWNER_LOCK]);
  if (!rows[0]!.won) {
    await client.end();
    throw new HeddleError(`Another "heddle serve" is using ${dataFolder}. Stop it, or give this one another --data.`);
  }
  return {
    url,
    async stop() {
      await client.end();
      await cluster.stop();
    },
  };
}
