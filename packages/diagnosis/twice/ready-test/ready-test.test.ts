import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, ROOT, start } from '../../../../testing/command.ts';
import { migration, NODE_TEST } from '../../../../testing/databases.ts';

/** Each request reads, takes its time and writes, unless FIXED has them take turns. */
const APP = `
  const fs = require('node:fs');
  let last;
  const inTurn = (work) => (process.env.FIXED ? (last = Promise.resolve(last).then(work)) : work());
  const change = (read, write) => inTurn(async () => {
    const seen = await read();
    await new Promise((resolve) => setTimeout(resolve, 200));
    return write(seen);
  });
  exports.change = change;
  exports.createApp = (file) => {
    let [used, likes] = [false, 0];
    const routes = {
      '/redeem': () => change(() => used, (seen) => ((used = true), [seen ? 409 : 200])),
      '/like': () => change(() => likes, (seen) => ((likes = seen + 1), [204])),
      '/likes': async () => [200, { likes }],
      '/note': () => change(() => JSON.parse(fs.readFileSync(file)), ({ notes }) => (fs.writeFileSync(file, JSON.stringify({ notes: [...notes, 'hello'] })), [201])),
    };
    return ({ url }, response) => routes[url]().then(([status, body]) => response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body)));
  };`;

const PROJECTS = {
  'node:test, in a helper': {
    command: ['--test'],
    name: 'a.test.mjs',
    source: `${NODE_TEST}
      import http from 'node:http';
      import { createApp } from './app.cjs';
      async function scenario() {
        const server = http.createServer(createApp()).listen(0);
        await once(server, 'listening');
        assert.equal((await fetch('http://127.0.0.1:' + server.address().port + '/redeem', { method: 'POST' })).status, 200);
        assert.ok(server.listening);
        server.closeAllConnections();
        server.close();
      }
      test('another', () => {});
      test('redeems', () => scenario());`,
  },
  'Mocha, with a callback and a file': {
    command: [join(ROOT, 'node_modules/mocha/bin/mocha.js')],
    runner: 'mocha',
    name: 'notes.spec.js',
    source: `'use strict';
      const fs = require('fs'), os = require('os'), path = require('path');
      const request = require('supertest');
      describe('notes', function () {
        let folder, file;
        beforeEach(function () {
          folder = fs.mkdtempSync(path.join(os.tmpdir(), 'notes-'));
          file = path.join(folder, 'notes.json');
          fs.writeFileSync(file, '{"notes":[]}');
        });
        afterEach(() => fs.rmSync(folder, { recursive: true }));
        it('adds one', function (done) {
          request(require('./app.cjs').createApp(file))
            .post('/note')
            .expect(201, done);
        });
      });`,
  },
  'Jest, with a read after it': {
    command: [join(ROOT, 'node_modules/jest/bin/jest.js')],
    runner: 'jest',
    name: 'likes.test.js',
    source: `
      const request = require('supertest');
      const app = require('./app.cjs').createApp();
      const like = () => request(app).post('/like');
      test('likes', async () => {
        expect.assertions(2);
        const response = await like();
        expect(response.status).toBe(204);
        const { body } = await request(app).get('/likes').expect(200);
        expect(body.likes).toBe(1);
      });`,
  },
};

async function writtenTest(cwd, name, flags) {
  const { tests } = await heddleJson(['run', name, '--twice', '--runs', '4', '--jobs', '1', ...flags], { cwd });
  return tests.flatMap(({ failures }) => failures);
}

test.each(Object.entries(PROJECTS))(
  'its runner fails it for the race, and passes it after the repair: %s',
  async (_, project) => {
    const { command, runner, name, source } = project;
    const files = {
      'package.json': JSON.stringify({ scripts: { test: runner ?? 'node --test' } }),
      'app.cjs': APP,
      [name]: source,
    };
    const cwd = folderWith(files, { packages: true });
    const [{ token, twice }] = await writtenTest(cwd, name, []);
    const replay = ['replay', name, token, '--write-test'];
    expect((await heddle(replay, { cwd })).stdout).toContain(`Wrote ${twice.test.file}.`);
    expect(readFileSync(join(cwd, twice.test.file), 'utf8')).toBe(twice.test.code);
    const run = (FIXED) => start(process.execPath, [...command, twice.test.file], { cwd, env: { FIXED } }).ended;
    const [racy, fixed] = await Promise.all([run(''), run('1')]);
    expect(racy.stdout + racy.stderr).toMatch(/deep(ly)?.?(strict)?.?equal/i);
    expect([racy.status, fixed.status]).toEqual([1, 0]);
    if (runner === undefined) {
      expect(twice.test.code).not.toContain('another');
      expect(await heddle(replay, { cwd })).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('exists already'),
      });
    }
  },
);

test('it measures rows and keys where the answers are alike', async () => {
  const like = (name, read, write) => `${NODE_TEST}
    import Fastify from 'fastify';
    import Redis from 'ioredis';
    import pg from 'pg';
    import { change } from './app.cjs';
    test('${name}', async (t) => {
      const [db, redis] = [new pg.Pool(), new Redis(process.env.REDIS_URL)];
      t.after(() => (redis.disconnect(), db.end()));
      const app = Fastify().post('/like', () => change(async () => ${read}, (likes) => ${write}).then(() => 'ok'));
      const response = await app.inject({ method: 'POST', url: '/like' });
      assert.equal(response.body, 'ok');
    });`;
  const cwd = folderWith(
    {
      'app.cjs': APP,
      'migrate.mjs': migration('create table posts (likes int); insert into posts values (3)'),
      'rows.test.mjs': like(
        'rows',
        `(await db.query('select * from posts')).rows[0].likes`,
        `db.query('update posts set likes = $1', [likes + 1])`,
      ),
      'keys.test.mjs': like(
        'keys',
        `Number(await redis.hget('post:1', 'likes'))`,
        `redis.hset('post:1', 'likes', likes + 1)`,
      ),
    },
    { packages: true },
  );
  const servers = ['--postgres', '--redis', '--prepare', 'node migrate.mjs'];
  const failures = await writtenTest(cwd, '.', servers);
  expect(failures).toHaveLength(2);
  // The copies go into one file each, whose first line says whether the application is repaired.
  const copies = failures.flatMap(({ twice: { test } }) =>
    ['', '1'].map((fixed) => [`${fixed}${test.file}`, `process.env.FIXED = '${fixed}';\n${test.code}`]),
  );
  const again = folderWith(
    { 'app.cjs': APP, 'migrate.mjs': readFileSync(join(cwd, 'migrate.mjs')), ...Object.fromEntries(copies) },
    { packages: true },
  );
  const { tests } = await heddleJson(['run', '.', '--runs', '1', '--jobs', '1', '--max-latency', '0ms', ...servers], {
    cwd: again,
  });
  expect(
    Object.fromEntries(tests.map(({ file, failures, refused }) => [file, refused ?? failures[0]?.code ?? 'passes'])),
  ).toEqual({
    '1keys.twice.test.mjs': 'passes',
    '1rows.twice.test.mjs': 'passes',
    'keys.twice.test.mjs': 'nodeAssert.deepStrictEqual(found, 2);',
    'rows.twice.test.mjs': 'nodeAssert.deepStrictEqual(found, 2);',
  });
});
