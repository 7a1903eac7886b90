import Redis from 'ioredis';
import { expect, test } from 'vitest';
import { reportsOf, troubleIn } from '../../../testing/command.ts';
import { WITH_REDIS } from '../../../testing/databases.ts';
import { like } from '../../../testing/project.ts';
import { startRedis } from '../../../testing/servers.ts';

const explore = (source, ...flags) =>
  reportsOf(WITH_REDIS + source, ['--redis', '--jobs', '1', ...flags], { packages: true });

test("transactions, scripts, expiry, blocking, messages and streams are the server's own, on the run's clock", async () => {
  const reports = await explore(
    `import { createClient } from 'redis';
    const HOUR = 3_600_000;
    const near = (value, wanted, slack = 60_000) => assert.ok(Math.abs(value - wanted) <= slack, value + ' is not near ' + wanted);
    scenario('each run starts empty', async (redis) => {
      const sha = 'e0e1f9fabfc9d4800c877a703b823ac0578ff8db';
      assert.deepEqual([await redis.incr('n'), await redis.script('exists', sha)], [1, [0]]);
      await assert.rejects(redis.evalsha(sha, 0), /NOSCRIPT/);
      assert.deepEqual([await redis.script('load', 'return 1'), await redis.evalsha(sha, 0)], [sha, 1]);
      assert.deepEqual(await redis.eval('return {KEYS, ARGV}', 1, 'k', 'a'), [['k'], ['a']]);
      await assert.rejects(redis.eval('\\nerror("no")', 0), /user_script:2: no/);
    });
    scenario('expiry', async (redis) => {
      await redis.multi().set('a', 1, 'EX', 7200).setex('b', 7200, 1).set('c', 1).pexpireat('c', Date.now() + 2 * HOUR).exec();
      await redis.eval("redis.call('set', 'd', 1, 'px', ARGV[1]) redis.call('rename', 'd', 'e')", 0, 2 * HOUR);
      await sleep(HOUR);
      for (const key of 'abce') near(await redis.pttl(key), HOUR);
      near(await redis.eval("return redis.call('ttl', 'a')", 0), 3600, 60);
      near((await redis.time())[0] * 1000, Date.now());
      await redis.persist('c');
      await sleep(HOUR + 60_000);
      assert.deepEqual(await redis.keys('*'), ['c']);
    });
    scenario('watch', async (a, b) => {
      await a.set('k', 1, 'PX', HOUR);
      for (const disturb of [() => b.incr('k'), () => sleep(2 * HOUR)]) {
        await a.watch('k');
        await disturb();
        assert.equal(await a.multi().set('other', 1).exec(), null);
      }
    });
    scenario('blocking', async (a, b, c) => {
      const before = Date.now();
      assert.equal(await a.blpop('list', 3600), null);
      near(Date.now() - before, HOUR);
      c.blpop('list', 0).catch(() => {});
      await sleep(10_000);
      c.disconnect();
      await sleep(10_000);
      assert.deepEqual((await Promise.all([a.brpop('list', 0), b.eval("redis.call('lpush', 'list', 'x')", 0)]))[0], ['list', 'x']);
    });
    scenario('messages', async (a, b) => {
      await b.config('SET', 'notify-keyspace-events', 'Ex');
      await a.subscribe('news', '__keyevent@0__:expired');
      assert.deepEqual(await Promise.all([once(a, 'message'), b.publish('news', 'x')]), [['news', 'x'], 1]);
      const before = Date.now();
      assert.equal((await Promise.all([once(a, 'message'), b.set('lease', 1, 'EX', 100)]))[0][1], 'lease');
      near(Date.now() - before, 100_000, 10_000);
    });
    scenario('streams', async (a, b) => {
      await a.xgroup('CREATE', 's', 'g', '$', 'MKSTREAM');
      const [[[, [[id]]]], added] = await Promise.all([a.xreadgroup('GROUP', 'g', 'first', 'BLOCK', 0, 'STREAMS', 's', '>'), b.xadd('s', 'MAXLEN', '~', 9, '*', 'f', 1)]);
      assert.equal(id, added);
      near(parseInt(id), Date.now());
      await sleep(HOUR);
      near((await b.xpending('s', 'g', '-', '+', 1))[0][2], HOUR);
      const claim = async (ms) => (await b.xautoclaim('s', 'g', 'second', ms, 0))[1].length;
      assert.deepEqual([await claim(2 * HOUR), await claim(HOUR), await claim(HOUR)], [0, 1, 0]);
      assert.equal(await a.xread('BLOCK', HOUR, 'STREAMS', 's', '$'), null);
    });
    test('version 3 of the protocol, with any password', async () => {
      const client = await createClient({ url: 'redis://app:secret@cache.invalid/3', RESP: 3 }).connect();
      const heard = [];
      await client.subscribe('news', (text) => heard.push(text));
      await client.publish('news', 'x');
      await client.set('k', 'v', { EX: 100 });
      assert.deepEqual([await client.get('k'), await client.clientId(), heard], ['v', 1, ['x']]);
      await client.close();
    });`,
    ...['--runs', '40', '--start-time', '2001-02-03'],
  );
  expect(troubleIn(reports)).toEqual({});
  expect(Object.values(reports).map(({ runs, notes }) => [runs, notes])).toEqual(Array(7).fill([40, []]));
});

test('order and chance are those of the seed, on any server', async () => {
  const source = `scenario('draws', async (redis) => {
    const names = Array.from({ length: 600 }, (_, n) => 'name' + n);
    await redis.sadd('set', names);
    await redis.hset('hash', ...names.flatMap((name) => [name, 1]));
    await redis.mset(...names.flatMap((name) => [name, 1]));
    const orders = [await redis.smembers('set'), await redis.keys('*'), (await redis.scan(0))[1], await redis.hkeys('hash')];
    const draws = [await redis.spop('set', 3), await redis.srandmember('set'), await redis.randomkey(), await redis.hrandfield('hash'),
      await redis.eval("return {math.random(1e9), redis.call('spop', 'set')}", 0)];
    throw new Error(JSON.stringify({ orders: orders.map((list) => list.slice(0, 9)), draws }));
  });`;
  const drawn = async (seed) =>
    JSON.parse((await explore(source, '--seed', seed, '--runs', '1')).draws.failures[0].message);
  const [first, again, other] = await Promise.all(['1', '1', '2'].map(drawn));
  expect(again).toEqual(first);
  expect(other.orders).toEqual(first.orders);
  for (const [place, value] of first.draws.entries()) expect(other.draws[place]).not.toEqual(value);
});

test('the commands that are written anew answer as a plain server does', async () => {
  const commands =
    `set k v ex 0|set k v ex x|set k v px 99900 nx|set k w keepttl get|ttl k|ttl none|expire k 50 gt|expire k 50 lt|ttl k
    getex k persist|ttl k|expire k x|expire k -1|exists k|setex k 0 v|setex k 9 v|ttl k|psetex k 9000|expireat k 1|get k
    sadd s 10 9 -1|smembers s|sscan s 0 match 1*|sinter s none|sunion s|spop none|spop none 2|spop s -1|srandmember none 2|spop s 0|scard s
    set k v|smembers k|spop k|hscan k 0|hset h a 1|hscan h 0|hrandfield h -2 withvalues|zadd z 1 m|zscan z 0|zrandmember z 1|scan 0 type zset
    xadd x 99999999999999-5 f v|xadd x * f v|xadd none nomkstream * f v|xadd k * f v|xgroup create x g 0|xpending x g|xpending x h
    blpop none x|blpop k 1|eval return( 0|eval return 1`
      .split(/\||\n\s*/)
      .map((line) => line.split(' '));
  const script = `const replies = [];
    for (const words of ${JSON.stringify(commands)})
      replies.push([words.join(' '), await redis.call(...words).catch(({ message }) => message)]);`;
  const redis = new Redis((await startRedis()).url);
  const plain = await new (async () => {}).constructor('redis', `${script} return replies;`)(redis).finally(() =>
    redis.disconnect(),
  );
  const { all } = await explore(
    `scenario('all', async (redis) => { ${script} throw new Error(JSON.stringify(replies)); });`,
    '--runs',
    '1',
  );
  expect(JSON.parse(all.failures[0].message)).toEqual(plain);
});

test('what cannot repeat, leaves the server or never ends gives one clear error, and the next test goes on', async () => {
  const calls = {
    idle: "object('idletime', 'k')",
    'in a script': `eval("return redis.pcall('object', 'idletime', 'k')", 0)`,
    setting: "config('set', 'dir', '.')",
    replica: "replicaof('no', 'one')",
    endless: "eval('while true do end', 0)",
    fine: 'ping()',
  };
  const source = Object.entries(calls).map(
    ([name, call]) => `\nscenario('${name}', (redis) => redis.${call}.catch(() => {}));`,
  );
  expect(troubleIn(await explore(source.join(''), '--runs', '3', '--timeout', '1s'))).toEqual({
    idle: like(/^a.test.mjs:\d+: OBJECT IDLETIME cannot be made to repeat/),
    'in a script': like(/OBJECT IDLETIME cannot be made to repeat/),
    setting: like(/CONFIG SET dir cannot be made to repeat/),
    replica: like(/REPLICAOF reaches beyond the run's own server/),
    endless: like(/A request to Redis ran for more than 1000 ms/),
  });
});
