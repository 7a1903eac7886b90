// Real servers, each on a free port of its own, stopped when the test file is done.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Client } from '../packages/protocol/client.ts';
import { findBinaries } from '../packages/store/embedded/binaries.ts';
import { folderWith, start, startHeddle } from './command.ts';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function restartable(url, launch, signal) {
  const server = {
    url,
    start: async () => ((server.process = await launch()), server),
    stop: () => server.process.stop(signal),
  };
  return server.start();
}

export async function startRedis() {
  const port = await freePort();
  const cwd = folderWith();
  return restartable(`redis://127.0.0.1:${port}`, async () => {
    const redis = start('redis-server', ['--port', `${port}`, '--bind', '127.0.0.1', '--save', ''], { cwd });
    await redis.said(/Ready to accept/);
    return redis;
  });
}

/** The system's Postgres where there is one, as on Debian; elsewhere the programs of the embedded one. */
export async function startPostgres() {
  const system = '/usr/lib/postgresql';
  const bin = existsSync(system) ? join(system, readdirSync(system).sort().at(-1), 'bin') : findBinaries();
  const port = await freePort();
  const cwd = folderWith();
  const account = process.getuid() === 0 ? { cwd, uid: 65534, gid: 65534 } : { cwd };
  if (account.uid) chownSync(cwd, account.uid, account.gid);
  execFileSync(
    join(bin, 'initdb'),
    ['-D', 'data', '-U', 'heddle', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'],
    account,
  );
  const launch = async () => {
    const postgres = start(
      join(bin, 'postgres'),
      ['-D', 'data', '-p', `${port}`, '-h', '127.0.0.1', '-k', '', '-F'],
      account,
    );
    await postgres.said(/ready to accept/);
    return postgres;
  };
  return restartable(`postgres://heddle@127.0.0.1:${port}/postgres`, launch, 'SIGINT');
}

export function serviceAt(url, token) {
  return { url, token, client: new Client(url, token), env: { HEDDLE_SERVER: url, HEDDLE_TOKEN: token } };
}

export async function serve({ data = folderWith(), flags = [], env } = {}) {
  const process = startHeddle(['serve', '--json', '--port', '0', '--workers', '2', '--data', data, ...flags], { env });
  const { url, token } = JSON.parse((await process.said(/^\{"url".*\n/m))[0]);
  return { ...serviceAt(url, token), process, data };
}
