import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, folderWith, heddle, heddleJson, start, startHeddle, until } from '../../../testing/command.ts';
import { migration, NODE_TEST, POSTGRES_VERSIONS, preferring, WITH_PG } from '../../../testing/databases.ts';
import { like, passing, projectWith, verdictsFromBundle, verdictsIn, verdictsOf } from '../../../testing/project.ts';

const SHOP = {
  'a.test.mjs': `${WITH_PG}
    import Redis from 'ioredis';
    scenario('sold once', async (a, b) => {
      const redis = new Redis();
      assert.deepEqual([await redis.incr('visits'), (await redis.ttl('visits')) > 3000], [8, true]);
      redis.disconnect();
      const buy = async (db) => (await one(db, 'select stock from items')) > 0 && one(db, 'update items set stock = 0 returning key');
      const keys = (await Promise.all([buy(a), sleep(100).then(() => buy(b))])).filter(Boolean);
      if (keys.length > 1) throw new Error('Sold twice: ' + keys[0] + (await one(a, 'select now()::text')));
    });`,
  'db/migrate.mjs': `${migration('create table items (stock int, key uuid default gen_random_uuid()); insert into items values (1)')}
    import Redis from 'ioredis';
    const redis = new Redis(process.env.REDIS_URL);
    await redis.set('visits', 7, 'EX', 3600);
    redis.disconnect();`,
};
const BOTH = ['--postgres', '--redis'];

test('a token needs no flag, a bundle carries the prepared state, and both replay on another version', async () => {
  const [cwd, elsewhere] = [folderWith(SHOP, { packages: true }), folderWith()];
  const [first, last] = [POSTGRES_VERSIONS[0], POSTGRES_VERSIONS.at(-1)].map((program) => ({
    ...preferring(program),
    HEDDLE_CACHE: folderWith(),
  }));
  const flags = ['a.test.mjs', ...BOTH, '--prepare', 'node db/migrate.mjs', '--start-time', '2031-05-06'];
  const [failure] = (await heddleJson(['run', ...flags, '--runs', '100'], { cwd, env: first })).tests[0].failures;
  expect(failure.message).toMatch(/^Sold twice: [\da-f-]{36}2031-05-06 /);
  const { token, message, trace } = failure;
  const replayed = async (path, where) =>
    (await heddleJson(['replay', path, token], { cwd: where, env: last })).tests[0].failures;
  expect(await replayed('a.test.mjs', cwd)).toMatchObject([{ message, trace }]);
  for (const name of ['a', 'b'])
    await heddle(['bundle', ...flags, '--out', join(elsewhere, `${name}.heddle`)], { cwd, env: first });
  expect(readFileSync(join(elsewhere, 'a.heddle')).equals(readFileSync(join(elsewhere, 'b.heddle')))).toBe(true);
  expect(await replayed('a.heddle', elsewhere)).toMatchObject([{ message, trace }]);
  const { tests } = await heddleJson(['run', 'a.heddle', '--runs', '100', '--start-time', '2031-05-06'], {
    cwd: elsewhere,
    env: last,
  });
  expect(tests[0].failures).toMatchObject([{ token }]);
});

test("a token's command that is not the project's own runs only where it has been given", async () => {
  const cwd = folderWith(SHOP, { packages: true });
  const [here, there] = [{ HEDDLE_CACHE: folderWith() }, { HEDDLE_CACHE: folderWith() }];
  const command = 'echo >> ran && node db/migrate.mjs';
  const { tests } = await heddleJson(['run', 'a.test.mjs', ...BOTH, '--prepare', command, '--runs', '100'], {
    cwd,
    env: here,
  });
  const replay = ['replay', 'a.test.mjs', tests[0].failures[0].token];
  expect(await heddle(replay, { cwd, env: there })).toMatchObject({
    status: 2,
    stderr: like(/replay with --prepare 'echo >> ran && node/),
  });
  expect(readFileSync(join(cwd, 'ran'), 'utf8')).toBe('\n');
  expect((await heddle(replay, { cwd, env: here })).status).toBe(1);
  expect((await heddle([...replay, '--prepare', command], { cwd, env: there })).status).toBe(1);
});

test("the runner's global set-up prepares too, also a database of its own, and its teardown still finds a server", async () => {
  const cwd = projectWith('vitest run', {
    'heddle.config.json': { postgres: true },
    'vitest.config.mjs': `export default { test: { globalSetup: './setup.mjs' } };`,
    'setup.mjs': `import pg from 'pg';
      async function run(database, ...statements) {
        const db = new pg.Client({ database });
        await db.connect();
        for (const sql of statements) await db.query(sql);
        await db.end();
      }
      export default async function ({ provide }) {
        await run('postgres', 'drop database if exists shop', 'create database shop', "alter database shop set timezone = 'Asia/Tokyo'");
        await run('shop', 'create table items as select 7 as stock');
        provide('url', process.env.DATABASE_URL.replace(/\\w+$/, 'shop'));
        return () => run('postgres', 'drop database shop');
      }`,
    'a.test.mjs': `import pg from 'pg';
      import { expect, inject, test } from 'vitest';
      for (const [name, url] of [['provided', inject('url')], ['usual', process.env.DATABASE_URL]]) test(name, async () => {
        const db = new pg.Pool({ connectionString: url });
        const { rows } = await db.query("delete from items returning stock, current_setting('timezone') as zone");
        if (Math.random() < 0.05) await db.query('drop table items');
        await db.end();
        expect(rows).toEqual([{ stock: 7, zone: 'Asia/Tokyo' }]);
      });`,
  });
  const { stdout, stderr } = await heddle(['run', '--runs', '60', '--jobs', '1', '--json'], { cwd });
  expect(verdictsOf(JSON.parse(stdout).tests)).toEqual(passing('provided', 'usual'));
  expect(stderr).not.toContain('teardown');
  expect(await verdictsFromBundle(cwd)).toEqual(passing('provided', 'usual'));
});

test("no connection reaches a server of the user's, at the usual ports or at those of the project's settings", async () => {
  const cwd = projectWith('mocha --require setup.mjs a.test.mjs', {
    '.env.test': 'APP_DB=postgres://app:secret@localhost:7001/shop\nCACHE_REDIS_PORT=7002\n',
    'config/database.js': "module.exports = { host: '127.0.0.1', port: 7003, database: 'shop' };",
    'clients.mjs': `import pg from 'pg';
        import Redis from 'ioredis';
        export async function visit() {
          const rows = [];
          for (const port of [5432, 7001, 7003]) {
            const db = new pg.Pool({ host: 'localhost', port, user: 'app', password: 'secret', database: 'shop' });
            rows.push((await db.query('insert into visits values (1); select from visits'))[1].rowCount);
            await db.end();
          }
          for (const port of [6379, 7002]) {
            const redis = new Redis({ port, password: 'secret' });
            rows.push(await redis.incr('visits'));
            redis.disconnect();
          }
          return rows;
        }`,
    'migrate.sh': 'psql -h 127.0.0.1 -p 5432 -U app shop -c "create table visits (n int)" && redis-cli incr visits',
    'setup.mjs': `import { execSync } from 'node:child_process';
        import { visit } from './clients.mjs';
        export async function mochaGlobalSetup() {
          execSync('psql postgres://app:secret@localhost:7001/shop -c "insert into visits values (1)"');
          await visit();
        }`,
    'a.test.mjs': `${NODE_TEST.replace(/.*node:test.*/, '')}
        import { visit } from './clients.mjs';
        it('visits', async () => assert.deepEqual(await visit(), [5, 6, 7, 4, 5]));`,
    'servers.cjs': `const { spawn } = require('node:child_process');
        const touched = [];
        for (const port of [5432, 6379, 7001, 7002, 7003])
          require('node:net').createServer((socket) => { touched.push(port); socket.destroy(); }).listen(port);
        const args = ['run', '--postgres', '--redis', '--prepare', 'sh migrate.sh', '--runs', '5', '--jobs', '1', '--json'];
        spawn(process.execPath, [process.argv[2], ...args], { stdio: 'inherit' }).on('exit', () => {
          console.error('Touched: ' + JSON.stringify(touched));
          process.exit();
        });`,
  });
  // In a network of its own, so that the usual ports are this test's whatever the machine runs.
  const wrapper = ['--dev-bind', '/', '/', '--unshare-net', '--die-with-parent'];
  const env = { DATABASE_URL: 'postgres://app@localhost:7001/shop', PGPORT: '7003', PGSSLMODE: 'require' };
  const { stdout, stderr } = await start('bwrap', [...wrapper, process.execPath, 'servers.cjs', CLI], { cwd, env })
    .ended;
  expect(stderr).toContain('Touched: []');
  expect(verdictsOf(JSON.parse(stdout || stderr).tests)).toEqual(passing('visits'));
});

test('the port of a preparation takes no client that lacks its password', async () => {
  const check = `import assert from 'node:assert';
    import { spawnSync } from 'node:child_process';
    export function mochaGlobalSetup() {
      const { PGPORT, PGPASSWORD, REDIS_URL } = process.env;
      const psql = (password) => spawnSync('psql', ['-h', '127.0.0.1', '-p', PGPORT, '-c', 'select 7'], { env: { ...process.env, PGPASSWORD: password } });
      const redis = (...words) => spawnSync('redis-cli', [...words, 'echo', 'seven']).stdout.includes('seven');
      assert.deepEqual([psql('wrong').status, psql(PGPASSWORD).status], [2, 0]);
      assert.deepEqual([redis('-p', new URL(REDIS_URL).port), redis('-u', REDIS_URL)], [false, true]);
    }`;
  const cwd = projectWith('mocha --require setup.mjs a.test.mjs', {
    'setup.mjs': check,
    'a.test.mjs': "it('runs', () => {});",
  });
  expect(await verdictsIn(cwd, BOTH)).toEqual(passing('runs'));
});

test.each([
  [
    ['--redis'],
    { PATH: '', HOME: '/nowhere', CONDA_PREFIX: '', MAMBA_ROOT_PREFIX: '' },
    /needs redis-server or valkey-server.*apt-get install redis-server/,
  ],
  [['--prepare', 'true'], {}, /--prepare has no database to prepare. Add --postgres or --redis/],
  [
    ['--postgres', '--prepare', 'echo No such table; exit 3'],
    {},
    /--prepare "echo No such table; exit 3" ended with status 3.*\nNo such table\n$/,
  ],
  [
    ['--postgres', '--prepare', 'psql -c "alter system reset all"'],
    {},
    /Cannot prepare Postgres. ALTER SYSTEM cannot be made to repeat/,
  ],
  [[], {}, /port 5432.*Add --postgres/],
])('%j gives one clear error', async (flags, env, message) => {
  const cwd = folderWith(SHOP, { packages: true });
  const { status, stdout, stderr } = await heddle(['run', 'a.test.mjs', '--runs', '1', ...flags], { cwd, env });
  expect([status, stdout + stderr]).toEqual([2, like(message)]);
});

/** Those that work in a folder, or name it. */
function processesIn(folder) {
  const listed = execFileSync('sh', [
    '-c',
    'for p in /proc/[0-9]*; do echo "${p#/proc/} $(readlink $p/cwd) $(tr "\\0\\n" "  " < $p/cmdline)"; done 2>&-',
  ]);
  return String(listed)
    .split('\n')
    .filter((line) => line.includes(folder));
}

test.each(['its end', 'kill -9', 'kill -9 of all that is Node'])(
  'no process and no folder is left after %s',
  async (how) => {
    const source = `${WITH_PG}
    import Redis from 'ioredis';
    scenario('waits', async (a, b) => {
      await new Redis().quit();
      await a.query('select pg_advisory_lock(1)');
      b.query('select pg_advisory_lock(1)').catch(() => {});
      await sleep(5000);
      while (process.env.HANGS) await a.query('select from generate_series(1, 1000000) offset 1000000');
      await a.query('select pg_advisory_unlock(1)');
    });`;
    const [cwd, TMPDIR] = [folderWith({ 'a.test.mjs': source }, { packages: true }), folderWith()];
    execFileSync('chmod', ['755', TMPDIR]);
    const env = { TMPDIR, ...(how !== 'its end' && { HANGS: '1' }) };
    const started = startHeddle(['run', 'a.test.mjs', ...BOTH, '--runs', '5', '--jobs', '1'], { cwd, env });
    const isStopped = (line) => /^\d+ \(postgres\) T/.test(readFileSync(`/proc/${parseInt(line)}/stat`, 'utf8'));
    if (env.HANGS) {
      await until(() => processesIn(TMPDIR).some((line) => line.includes('waiting') && isStopped(line)), 90_000, 300);
      const children = readFileSync(`/proc/${started.child.pid}/task/${started.child.pid}/children`, 'utf8').match(
        /\d+/g,
      );
      const isNode = (pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').startsWith(process.execPath);
      if (how.includes('all')) for (const pid of children.filter(isNode)) process.kill(Number(pid), 'SIGKILL');
      await started.stop('SIGKILL');
      await until(() => processesIn(TMPDIR).length === 0, 30_000, 300);
    } else expect((await started.ended).status).toBe(0);
    expect([processesIn(TMPDIR), readdirSync(TMPDIR)]).toEqual([[], []]);
  },
);

test('no shared memory is left by a search that ends while its server is being made', async () => {
  const [cwd, memory] = [folderWith({ 'a.test.mjs': `${NODE_TEST} test('plain', () => {});` }), folderWith()];
  execFileSync('chmod', ['1777', memory]);
  const wrapper = ['--dev-bind', '/', '/', '--bind', memory, '/dev/shm', '--unshare-ipc'];
  const script = '"$@" run a.test.mjs --postgres --jobs 1 >&2 && tail -n +2 /proc/sysvipc/shm';
  const { status, stdout } = await start('bwrap', [...wrapper, 'sh', '-c', script, 'sh', process.execPath, CLI], {
    cwd,
  }).ended;
  expect([status, stdout, readdirSync(memory)]).toEqual([0, '', []]);
});
