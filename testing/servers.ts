// Real servers, each on a free port of its own, stopped when the test file is done.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, readFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import pg from 'pg';
import { Client } from '../packages/protocol/client.ts';
import { findPostgres } from '../scripts/find-programs.mjs';
import { atEnd, folderWith, heddle, start, startHeddle, until } from './command.ts';

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function restartable(url, launch) {
  const server = {
    url,
    start: async () => ((server.process = await launch()), server),
    stop: () => server.process.stop(),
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

export async function startPostgres() {
  const bin = findPostgres();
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
    const postgres = start(join(bin, 'postgres'), ['-D', 'data', '-p', `${port}`, '-h', '127.0.0.1', '-k', '', '-F'], {
      ...account,
      stopSignal: 'SIGINT',
    });
    await postgres.said(/ready to accept/);
    return postgres;
  };
  return restartable(`postgres://heddle@127.0.0.1:${port}/postgres`, launch);
}

export function serviceAt(url, token) {
  return { url, token, client: new Client(url, token), env: { HEDDLE_SERVER: url, HEDDLE_TOKEN: token } };
}

export async function serve({ data = folderWith(), flags = [], ...options } = {}) {
  const process = startHeddle(['serve', '--json', '--port', '0', '--workers', '2', '--data', data, ...flags], options);
  const { url, token } = JSON.parse((await process.said(/^\{"url".*\n/m))[0]);
  return { ...serviceAt(url, token), process, data };
}

/** Postgres, Redis and the means to start each part of the service on them. */
export async function startCluster(settings = {}) {
  const [postgres, redis, port] = [await startPostgres(), await startRedis(), await freePort()];
  const env = {
    DATABASE_URL: postgres.url,
    REDIS_URL: redis.url,
    HEDDLE_ADMIN_TOKEN: 'secret',
    HEDDLE_PORT: `${port}`,
    HEDDLE_WORKERS: '1',
    ...settings,
  };
  await heddle(['migrate'], { env });
  async function startPart(name, more) {
    const part = startHeddle([name], { env: { ...env, ...more } });
    await part.said(/is ready/);
    return part;
  }
  return { ...serviceAt(`http://127.0.0.1:${port}`, 'secret'), postgres, redis, startPart };
}

export async function query(url, sql, values) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(sql, values).finally(() => client.end())).rows;
}

/** A server that notes what is posted to it. `statusOf` is given the number of the request. */
export async function startListener(statusOf = () => 200) {
  const requests = [];
  const server = createHttpServer(async (request, response) => {
    const body = await text(request);
    const headers = { 'access-control-allow-origin': '*', 'access-control-allow-headers': '*' };
    response
      .writeHead(
        request.method === 'POST' ? statusOf(requests.push({ url: request.url, headers: request.headers, body })) : 204,
        headers,
      )
      .end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests, server };
}

const bundles = new Map();

async function bundleOf(files, paths) {
  const cwd = folderWith(files);
  await heddle(['bundle', ...paths, '--jobs', '1', '--out', 'a.heddle'], { cwd });
  return readFileSync(join(cwd, 'a.heddle'));
}

/** Bundles test files, and uploads them. Gives the bundle's id. */
export async function upload({ client }, name, files, paths = ['.']) {
  const key = JSON.stringify([files, paths]);
  if (!bundles.has(key)) bundles.set(key, bundleOf(files, paths));
  return (await client.call('uploadBundle', { params: { name }, body: await bundles.get(key) })).id;
}

/** Waits for a campaign to be as `holds` wants it, by default for its end. The server may be away meanwhile. */
export function campaignWhen({ client }, { id }, holds = ({ finishedAt }) => finishedAt !== null) {
  return until(
    () =>
      client.call('getCampaign', { params: { id } }).then(
        (campaign) => holds(campaign) && campaign,
        () => false,
      ),
    110_000,
    100,
  );
}

export async function runCampaign(service, name, body) {
  return campaignWhen(service, await service.client.call('createCampaign', { params: { name }, body }));
}
