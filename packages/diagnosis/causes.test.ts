import { beforeAll, expect, test } from 'vitest';
import { folderWith, heddleJson, reportsOf } from '../../testing/command.ts';
import { LOCAL } from '../../testing/programs.ts';

const SOURCE = `${LOCAL}
const answer = (request, response) => response.end('x');
const get = async (url, ms) => (await fetch(url, { signal: AbortSignal.timeout(ms) })).text();
async function twoDeposits(send) {
  let total = 0;
  const deposit = async (request, response) => { const before = total; await fs.promises.stat('.'); total = before + 1; response.end(); };
  await withServer(deposit, (url) => Promise.all([send(url), sleep(200).then(() => send(url))]));
  return total;
}
function withTimeout(promise, ms) {
  const error = new Error('Timed out');
  let timer;
  return Promise.race([promise, new Promise((_, reject) => (timer = setTimeout(reject, ms, error)))]).finally(() => clearTimeout(timer));
}
const write = () => fs.writeFile('a', 'x', () => {});
test('time-out', () => withServer(answer, (url) => get(url, 900)));
test('time-out that only several slow calls reach', () => withServer(answer, (url) => get(url, 1500)));
test('time-out made in advance', () => withServer(answer, (url) => withTimeout(fs.promises.stat('.'), 500)));
test('time-out in the place of a result', () => withServer(answer, async (url) => {
  const result = await get(url, 500).catch((error) => ({ error }));
  await fs.promises.stat('.');
  assert.equal(result, 'x');
}));
test('time-out of a socket', () => withServer(answer, (url) => new Promise((resolve, reject) => {
  const request = http.get(url, { timeout: 400, agent: false }, resolve).on('error', reject).on('timeout', () => request.destroy());
})));
test('stopwatch', async () => { const start = Date.now(); await withServer(answer, (url) => fetch(url)); assert.ok(Date.now() - start < 500); });
test('nap', async () => { write(); await sleep(30); assert.equal(fs.readFileSync('a', 'utf8'), 'x'); });
test('nap and read', async () => { write(); await sleep(30); assert.equal(await fs.promises.readFile('a', 'utf8'), 'x'); });
test('nap at the limit', async () => { write(); await sleep(100); assert.ok(fs.existsSync('a')); });
test('long nap and read', async () => { write(); await sleep(300); assert.equal(await fs.promises.readFile('a', 'utf8'), 'x'); });
test('slow outside', () => withTimeout(io('call'), 900));
test('lost update beside a time-out', async () => assert.equal(await twoDeposits((url) => get(url, 900)), 2));
test('late answer', async () => {
  const answers = [];
  const timer = setTimeout(() => answers.push('gave up'), 300);
  await fs.promises.stat('.');
  clearTimeout(timer);
  assert.equal(answers.push('done'), 1);
});
test('one assertion for both', async () => {
  let total = 0;
  const deposit = async () => { const before = total; await fs.promises.stat('.'); total = before + 1; };
  void deposit();
  await sleep(150).then(deposit).then(() => sleep(150));
  assert.equal(total, 2);
});
test('both at once', async () => {
  let balance = 0;
  const deposit = async () => { const before = await io('read', () => balance); await io('write', () => (balance = before + 1)); };
  await Promise.all(Array.from({ length: 12 }, deposit));
  assert.equal(balance, 12);
});
test('broken', async () => { await Promise.all([io('a'), io('b')]); assert.fail('in any order'); });
`;

const verdictOf = ({ failures, notes }) => [
  ...new Set([...failures.map(({ cause }) => cause), ...notes.map(() => 'note')]),
];
const verdictsOf = (reports) =>
  Object.fromEntries(Object.entries(reports).map(([name, report]) => [name, verdictOf(report)]));
let reports;

beforeAll(async () => void (reports = await reportsOf(SOURCE, ['--runs', '300'])));

test('each failure has its cause, and slowness beyond the limit is a note', () => {
  expect(verdictsOf(reports)).toEqual({
    'time-out': ['note'],
    'time-out that only several slow calls reach': ['note'],
    'time-out made in advance': ['note'],
    'time-out in the place of a result': ['note'],
    'time-out of a socket': ['note'],
    stopwatch: ['note'],
    nap: ['slowness'],
    'nap and read': ['slowness'],
    'nap at the limit': ['slowness'],
    'long nap and read': ['note'],
    'slow outside': ['slowness'],
    'lost update beside a time-out': expect.arrayContaining(['race']),
    'late answer': ['race'],
    'one assertion for both': ['race'],
    'both at once': ['race'],
    broken: ['always'],
  });
});

test('a note says how slow the call must be, and does not end the search', () => {
  expect(reports['time-out']).toMatchObject({ runs: 300, notes: [{ cause: 'slowness', slownessMs: 900 }] });
  expect(reports.nap.failures[0].slownessMs).toBe(30);
});

test('a read that is cut beside a slow call is dropped, and makes no race of it', async () => {
  const { stopwatch } = await reportsOf(SOURCE, ['--grep', 'stopwatch', '--runs', '3000']);
  expect(stopwatch).toMatchObject({ runs: 3000, failures: [], notes: [{ decisions: { minimized: 1 } }] });
});

test('a failure on the natural schedule has the order that passes as its twin', () => {
  const [{ decisions, conflict, twin }] = reports['both at once'].failures;
  expect(decisions.minimized).toBe(0);
  expect(conflict.trigger).toMatch(/^Fails on the natural schedule, and passes only in another/);
  const effects = twin.filter(({ kind }) => kind === 'effect').map(({ label }) => label);
  expect(effects.join(' ')).toBe(Array(12).fill('read write').join(' '));
  expect(reports.broken.failures[0].twin).toBeUndefined();
});

test.each([
  [[], 0],
  [['--max-slowness', '900ms'], 1],
  [['--max-latency', '950ms'], 1],
  [['--max-latency', '950ms', '--max-slowness', '899'], 0],
])('with %j a time-out of 900 ms gives the status %i', async (flags, expected) => {
  const cwd = folderWith({ 'a.test.mjs': SOURCE });
  const { status, tests } = await heddleJson(['run', 'a.test.mjs', '--grep', '^time-out$', '--runs', '50', ...flags], {
    cwd,
  });
  expect([status, tests[0].failures.length, tests[0].notes.length]).toEqual([expected, expected, 1 - expected]);
});

test("a note's token replays, and so does that of a race on the natural schedule", async () => {
  const cwd = folderWith({ 'a.test.mjs': SOURCE });
  for (const { token, signature, cause } of [reports['time-out'].notes[0], reports['both at once'].failures[0]]) {
    const { tests } = await heddleJson(['replay', 'a.test.mjs', token], { cwd });
    expect(tests[0].failures).toMatchObject([{ signature, cause }]);
  }
});

test('notes do not depend on the number of jobs', async () => {
  const notesWith = async (jobs) =>
    (await reportsOf(SOURCE, ['--grep', 'long nap', '--runs', '1500', '--jobs', jobs]))['long nap and read'].notes;
  const notes = await notesWith('1');
  expect(notes[0].hits).toBeGreaterThan(10);
  expect(await notesWith('2')).toEqual(notes);
});

test('a livelock beside a timer says who waits where', async () => {
  const source = `import { test } from 'node:test';
    test('stuck', async () => {
      setInterval(() => {}, 1000);
      await new Promise(() => {});
    });`;
  const [{ kind, message, waits }] = (await reportsOf(source, ['--max-steps', '500'])).stuck.failures;
  expect([kind, waits]).toMatchObject(['livelock', [{ task: 'main', site: { file: 'a.test.mjs', line: 4 } }]]);
  expect(message).toMatch(/main waits for a promise at a.test.mjs:4\n.*\n {2}setInterval 1000 ms at a.test.mjs:3/);
});
