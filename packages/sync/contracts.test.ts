import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { enumerate } from '../../testing/enumerator.ts';
import { interpret } from '../../testing/interpreter.ts';
import { explore } from '../library/index.ts';

/** What the tasks of a random program are made of. */
const PHRASES = {
  Atomic: ['load', 'add', 'swap', 'exchange'],
  Mutex: ['lock', 'lock unlock', 'lock add unlock', 'tryLock', 'unlock', 'poison', 'isPoisoned', 'load'],
  ReentrantMutex: ['enter', 'enter leave', 'enter enter leave', 'tryEnter', 'leave', 'add'],
  RwLock: ['read', 'read leave', 'write leave', 'write downgrade', 'tryRead', 'tryWrite', 'leave', 'add'],
  Semaphore: ['acquire', 'acquire release', 'acquireTwo release', 'tryAcquire', 'release', 'close', 'add'],
  Condvar: ['lock wait unlock', 'lock load wait', 'lock notifyOne unlock', 'add notifyOne', 'notifyOne', 'notifyAll'],
  Barrier: ['barrier', 'barrier', 'add barrier', 'add'],
  channel: ['send', 'recv', 'trySend', 'tryRecv', 'select', 'send closeSender', 'closeSender', 'closeReceiver', 'add'],
  Once: ['callOnce', 'failOnce', 'forceOnce', 'isCompleted', 'getOrInit', 'get', 'add'],
  'park and join': ['park', 'unpark', 'add unpark', 'isFinished', 'join', 'add'],
};

const PROGRAMS = Number(process.env.PROGRAMS ?? 40);
const MAX_OPERATIONS = 6;

function programsOf(phrases) {
  const task = fc
    .array(fc.constantFrom(...phrases), { minLength: 1, maxLength: 3 })
    .map((list) => list.join(' ').split(' '));
  const tasks = fc.array(task, { minLength: 2, maxLength: 3 }).filter((all) => all.flat().length <= MAX_OPERATIONS);
  return fc.record({ tasks, size: fc.nat(2), fair: fc.boolean(), spurious: fc.nat(1) });
}

async function outcomesUnderDfs(program, options) {
  const outcomes = new Set();
  let last;
  const note = () => last && outcomes.add(JSON.stringify(last));
  const report = await explore(() => void (note(), (last = interpret(program))), {
    strategy: 'dfs',
    maxSpuriousWakeups: program.spurious,
    ...options,
  });
  note();
  expect(report).toMatchObject({ exhausted: true, failures: [] });
  if (report.runs < 4096) expect(report.coverage.schedules).toBe(report.runs);
  return [...outcomes].sort();
}

test('a park may end for no reason between the last operation of another task and its end', async () => {
  const program = { tasks: [['add'], ['add', 'unpark', 'park']], size: 0, fair: false, spurious: 1 };
  expect(await outcomesUnderDfs(program)).toContain('[[0],[1,null,"ok"]]');
});

describe.each(Object.entries(PHRASES))('%s', (_name, phrases) => {
  const forAll = (holds) =>
    fc.assert(fc.asyncProperty(programsOf(phrases), holds), { seed: Number(process.env.SEED ?? 3), numRuns: PROGRAMS });

  test('dfs finds exactly the outcomes that the contract allows', () =>
    forAll(async (program) => void expect(await outcomesUnderDfs(program)).toEqual(enumerate(program))));

  test('so it does with reduction', () =>
    forAll(
      async (program) => void expect(await outcomesUnderDfs(program, { reduce: true })).toEqual(enumerate(program)),
    ));

  test('with no scheduler, a program has one of those outcomes', () =>
    forAll(async (program) => {
      const results = interpret(program);
      for (let turn = 0; turn < 4 * MAX_OPERATIONS; turn++) await new Promise(setImmediate);
      expect(enumerate({ ...program, spurious: 0 })).toContain(JSON.stringify(results));
    }));
});
