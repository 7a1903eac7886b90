// The service on this machine, with its embedded Postgres and a redis-server: throughput beside heddle run,
// time to a first failure, lists at scale, and how many ranges a second it can settle.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'bullmq';
import { Redis } from 'ioredis';
import pg from 'pg';
import { outputOf, printTable, sideBySide, whole } from './measure.mjs';

const CLI = resolve('dist/cli.js');
const [FAILURES, CAMPAIGNS] = [100_000, 10];
const SECONDS = 15;

const cwd = mkdtempSync(join(tmpdir(), 'heddle-bench-'));
const socket = createServer().listen(0, '127.0.0.1');
await once(socket, 'listening');
const redisUrl = `redis://127.0.0.1:${socket.address().port}`;
await once(socket.close(), 'close');
const redis = spawn('redis-server', ['--port', new URL(redisUrl).port, '--bind', '127.0.0.1', '--save', ''], {
  cwd,
  stdio: 'ignore',
});
const env = { ...process.env, REDIS_URL: redisUrl, HEDDLE_RATE_LIMIT: '1000000' };
const server = spawn(process.execPath, [CLI, 'serve', '--json', '--port', '0', '--data', cwd], {
  env,
  stdio: ['ignore', 'pipe', 'inherit'],
});
const { url, token } = JSON.parse(await once(server.stdout, 'data'));
const port = readFileSync(join(cwd, 'postgres/data/postmaster.pid'), 'utf8').split('\n')[3];
const database = new pg.Pool({
  port,
  host: '127.0.0.1',
  user: 'heddle',
  database: 'postgres',
  password: readFileSync(join(cwd, 'postgres/password'), 'utf8').trim(),
});

const heddle = (...args) =>
  JSON.parse(
    outputOf(process.execPath, [CLI, ...args, '--json'], {
      cwd,
      env: { ...env, HEDDLE_SERVER: url, HEDDLE_TOKEN: token },
    }),
  );
async function call(path, body) {
  const type = body instanceof Buffer ? 'application/octet-stream' : 'application/json';
  const request = body && { method: 'POST', body: body instanceof Buffer ? body : JSON.stringify(body) };
  const response = await fetch(`${url}/api/v1${path}`, {
    ...request,
    headers: { authorization: `Bearer ${token}`, 'content-type': type, connection: 'close' },
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function throughput() {
  writeFileSync(
    join(cwd, 'sound.test.mjs'),
    `import { test } from 'node:test'; import { io } from 'heddle';
    const task = async () => { for (let call = 0; call < 5; call++) await io('call'); };
    test('sound', () => Promise.all([task(), task(), task(), task()]));`,
  );
  const rateOf =
    (...command) =>
    () =>
      heddle(...command, 'sound.test.mjs', '--time', `${SECONDS}s`).tests[0].runs / SECONDS;
  const { local, remote } = await sideBySide(
    { local: rateOf('run'), remote: rateOf('submit', '--project', 'speed') },
    7,
  );
  return [
    'Runs a second of `heddle run`, and of the service',
    `${whole(local)} and ${whole(remote)}: ${whole((100 * remote) / local)}%`,
  ];
}

async function firstFailure() {
  outputOf(process.execPath, [CLI, 'bundle', 'examples/lost-update.test.ts', '--out', join(cwd, 'a.heddle')]);
  let project = 0;
  async function seconds() {
    const [path, startMs] = [`/projects/first-${project++}`, performance.now()];
    await call(`${path}/campaigns`, {
      bundle: (await call(`${path}/bundles`, readFileSync(join(cwd, 'a.heddle')))).id,
    });
    while ((await call(`${path}/failures`)).items.length === 0) await sleep(20);
    return (performance.now() - startMs) / 1000;
  }
  return ['From upload to the first minimized failure', `${(await sideBySide({ seconds })).seconds.toFixed(1)} s`];
}

/** Workers that answer at once, each with the tally of a real range, so that only the service's own work is timed. */
async function settling() {
  const {
    rows: [{ tally }],
  } = await database.query('SELECT tally FROM "CampaignTest" ORDER BY runs DESC LIMIT 1');
  let settled = 0;
  async function answer({ id }) {
    const {
      rows: [job],
    } = await database.query(
      'UPDATE "Job" SET attempts = attempts + 1 WHERE id = $1 AND "doneAt" IS NULL RETURNING *',
      [id],
    );
    if (job === undefined) return;
    // With so long a time, the next range stays short, and the seeds never run out.
    const explore = ({ from, to }) => ({ ...tally, runs: to - from, seconds: 10 });
    const outputs = {
      explore,
      list: () => ({ tests: [{ name: 'a > b', file: 'a', title: 'b', ordinal: 0 }], files: ['a'], gone: [] }),
      batch: ({ stretches: [[{ id, range }]] }) => ({
        results: [{ id, passes: true, explored: { to: range.to, tally: explore(range) } }],
        rest: [],
      }),
    };
    const output = outputs[job.kind](job.input);
    await database.query(
      `WITH done AS (UPDATE "Job" SET output = $2, "doneAt" = now() WHERE id = $1) SELECT pg_notify('heddle_campaign', $3)`,
      [id, JSON.stringify(output), job.campaignId],
    );
    settled++;
  }
  await database.query(
    `INSERT INTO "Worker" (id, pool, slots, "seenAt") VALUES ('instant', 'instant', 16, 'infinity')`,
  );
  const connection = new Redis(redisUrl, { maxRetriesPerRequest: null });
  const worker = new Worker('ci-instant', answer, { connection, prefix: 'heddle', concurrency: 16 });
  const {
    items: [bundle],
  } = await call('/projects/speed/bundles');
  const campaign = await call('/projects/speed/campaigns', { bundle: bundle.id, seconds: 3600, pool: 'instant' });
  await sleep(SECONDS * 1000);
  const rate = settled / SECONDS;
  await call(`/campaigns/${campaign.id}/cancel`, {});
  await worker.close();
  connection.disconnect();
  return ['Ranges settled a second, each with a full sketch', whole(rate)];
}

/** Copies one real failure, with its campaign, its test and its occurrence. */
async function lists() {
  const copy = (table, count, changes) =>
    database.query(`INSERT INTO "${table}" SELECT copy.* FROM (SELECT model FROM "${table}" model ORDER BY ${table === 'Presence' ? '"failureId"' : 'id'} LIMIT 1) first,
      generate_series(0, ${count - 1}) n, jsonb_populate_record(first.model, jsonb_build_object(${changes})) copy`);
  const idOf = (kind, number) => `'f000000${kind}-0000-7000-8000-' || lpad((${number})::text, 12, '0')`;
  const [{ id }] = (await database.query(`SELECT id FROM "Project" WHERE name = 'first-0'`)).rows;
  await copy('Campaign', CAMPAIGNS, `'id', ${idOf(1, 'n')}, 'projectId', '${id}', 'requestId', NULL`);
  await copy('CampaignTest', CAMPAIGNS, `'id', ${idOf(2, 'n')}, 'campaignId', ${idOf(1, 'n')}`);
  await copy(
    'Failure',
    FAILURES,
    `'id', ${idOf(3, 'n')}, 'signature', lpad(n::text, 16, '0'), 'hitRate', random(), 'lastSeenAt', now() - random() * interval '90 days', 'state', CASE WHEN n % 100 = 0 THEN 'open' ELSE 'fixed' END`,
  );
  await copy('Presence', FAILURES, `'failureId', ${idOf(3, 'n')}, 'branch', 'branch-' || n % 1000`);
  await database.query(`INSERT INTO "Occurrence" (id, "failureId", "testId", signature, hits, replayed, "isNew", departures, finding, diagnosis)
    SELECT ${idOf(4, 'n')}, ${idOf(3, `n % ${FAILURES}`)}, ${idOf(2, `n / ${FAILURES}`)}, n::text, 1, false, false, 1, '{}', '{}' FROM generate_series(0, ${FAILURES * CAMPAIGNS - 1}) n`);
  await database.query('ANALYZE');
  const middle = 'f0000003-0000-7000-8000-000000050000';
  const queries = [
    '',
    `cursor=${middle}`,
    'state=open&sort=lastSeenAt',
    `sort=hitRate&cursor=${middle}`,
    'branch=branch-7',
    'kind=deadlock',
    'search=nothing',
  ];
  const rows = [];
  for (const path of [
    ...queries.map((query) => `/projects/first-0/failures?${query}`),
    '/projects/first-0/campaigns',
    `/failures/${middle}/occurrences`,
  ]) {
    const times = [];
    for (let request = 0; request < 60; request++) {
      const startMs = performance.now();
      await call(path);
      times.push(performance.now() - startMs);
    }
    rows.push([
      `\`${path.replace(/.*first-0\/|\?$/g, '').replace(middle, 'ID')}\`, 95th percentile`,
      `${whole(times.sort((a, b) => a - b)[56])} ms`,
    ]);
  }
  return rows;
}

try {
  printTable(['Service', 'Result'], [await firstFailure(), await throughput(), await settling(), ...(await lists())]);
} finally {
  await database.end();
  server.kill();
  await once(server, 'exit');
  redis.kill();
  rmSync(cwd, { recursive: true });
}
