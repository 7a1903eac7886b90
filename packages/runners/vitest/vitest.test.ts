import { expect, test } from 'vitest';
import { like, passing, projectWith, RACE, verdictsFromBundle, verdictsIn } from '../../../testing/project.ts';

const IMPORTS = `import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';`;

test('fixtures, tables and soft assertions behave as under Vitest', async () => {
  const cwd = projectWith('vitest run', {
    'a.test.ts': `${IMPORTS} ${RACE}
      const withList = test.extend({ list: async ({}, use) => { await use([1]); } });
      withList('fixture', ({ list }) => expect(list).toEqual([1]));
      describe('context', () => { beforeEach((context) => { context.word = 'a'; }); test('holds', ({ word }) => expect(word).toBe('a')); });
      test.for([1, 2])('for %i', (n) => expect(n).toBeLessThan(3));
      test.skip('skipped', () => {});
      test.fails('fails', () => expect(1).toBe(2));
      test('poll', async () => { let n = 0; setTimeout(() => n++, 20); await expect.poll(() => n).toBe(1); });
      test('annotate', ({ annotate }) => annotate('note'));
      test('exit', () => expect(() => process.exit(3)).toThrow('process.exit unexpectedly called with "3"'));
      test('soft', () => void expect.soft(1).toBe(2));
      test('finished', () => onTestFinished(() => { throw new Error('at the end'); }));
      test('late', () => void setTimeout(() => expect(1).toBe(2), 5));
      test('race', async () => expect(await twoDeposits()).toBe(2));`,
  });
  const expected = {
    ...passing('fixture', 'context > holds', 'for 1', 'for 2', 'fails', 'poll', 'annotate', 'exit'),
    soft: like(/^always: expected 1 to be 2/),
    finished: 'always: at the end',
    late: like(/^always: expected 1 to be 2/),
    race: like(/^race: expected 1 to be 2/),
  };
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('module mocks: hoisted, by factory, automatic, from __mocks__, spied on and reset', async () => {
  const cwd = projectWith('vitest', {
    'mail.ts': `export const send = () => 'real'; export const from = 'us';`,
    'store.ts': `export class Store { get() { return 'real'; } }`,
    'clock.ts': `export default 'real';`,
    '__mocks__/clock.ts': `export default 'beside';`,
    '__mocks__/ws.ts': `export default 'of the root';`,
    'counter.ts': `let count = 0; export const next = () => ++count;`,
    'user.ts': `import { next } from './counter'; export const use = () => next();`,
    'a.test.ts': `${IMPORTS}
      import { hostname } from 'node:os'; import ws from 'ws';
      import { from, send } from './mail'; import { Store } from './store'; import clock from './clock'; import * as counter from './counter'; import { use } from './user';
      const { word } = vi.hoisted(() => ({ word: 'mock' }));
      vi.mock('./mail', async (original) => ({ ...(await original()), send: () => word }));
      vi.mock(import('./store'));
      vi.mock('./clock');
      vi.mock('ws');
      vi.mock('node:os');
      test('factory', () => expect([send(), from]).toEqual(['mock', 'us']));
      test('automatic', () => { expect(new Store().get()).toBeUndefined(); expect(Store).toHaveBeenCalledOnce(); });
      test('built in', () => { vi.mocked(hostname).mockReturnValue('x'); expect(hostname()).toBe('x'); });
      test('manual', () => expect([clock, ws]).toEqual(['beside', 'of the root']));
      test('spy', () => { const spy = vi.spyOn(counter, 'next').mockReturnValue(9); expect(use()).toBe(9); spy.mockRestore(); });
      test('reset', async () => { counter.next(); vi.resetModules(); expect((await import('./counter')).next()).toBe(1); });
      test('later', async () => { vi.resetModules(); vi.doMock('./counter', () => ({ next: () => 7 })); expect((await import('./user')).use()).toBe(7); });`,
  });
  const expected = passing('factory', 'automatic', 'built in', 'manual', 'spy', 'reset', 'later');
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('a concurrent test may wait for a later one', async () => {
  const cwd = projectWith('vitest', {
    'a.test.ts': `${IMPORTS} let give; const given = new Promise((resolve) => (give = resolve));
      test.concurrent('waits', () => given); test.concurrent('gives', () => give());`,
  });
  expect(await verdictsIn(cwd)).toEqual(passing('waits', 'gives'));
});

test('fake timers and snapshots', async () => {
  const cwd = projectWith('vitest', {
    '__snapshots__/a.test.ts.snap': '// Vitest Snapshot v1\n\nexports[`same 1`] = `1`;\n\nexports[`other 1`] = `1`;\n',
    'a.test.ts': `${IMPORTS}
      test('timers', async () => { vi.useFakeTimers({ now: 1000 }); const fired = vi.fn(); setTimeout(fired, 50); await vi.advanceTimersByTimeAsync(50); expect([fired.mock.calls.length, Date.now()]).toEqual([1, 1050]); vi.useRealTimers(); });
      test('same', () => expect(1).toMatchSnapshot());
      test('other', () => expect(2).toMatchSnapshot());
      test('inline', () => expect('a').toMatchInlineSnapshot('"a"'));
      test('new', () => expect(3).toMatchSnapshot());`,
  });
  expect(await verdictsIn(cwd)).toEqual({
    ...passing('timers', 'same', 'inline'),
    other: like(/^always: Snapshot `other 1` mismatched/),
    new: like(/^refused: The test has no snapshot yet/),
  });
});

test('each project has its own set-up, plug-ins, aliases and environment', async () => {
  const cwd = projectWith('vitest', {
    'vitest.config.mts': `export default { test: { globalSetup: './global.ts', projects: ['server', { test: { name: 'page', include: ['page/*.check.ts'], environment: 'jsdom', globals: true } }] } };`,
    'global.ts': `export default ({ provide }) => { provide('port', 5); process.env.FROM_GLOBAL = 'yes'; };`,
    'server/vite.config.mts': `const made = { name: 'made', resolveId: (id) => (id === 'virtual:made' ? '\\0made' : null), load: (id) => (id === '\\0made' ? 'export default 4' : null) };
      export default { plugins: [made], define: { VERSION: '"1.2"' }, resolve: { alias: { '@': import.meta.dirname + '/lib' } }, test: { setupFiles: 'prepare.ts', env: { MODE_OF: 'server' }, includeSource: ['lib/*.ts'] } };`,
    'server/prepare.ts': `import { beforeEach } from 'vitest'; beforeEach(() => { globalThis.prepared = true; });`,
    'server/lib/word.txt': 'word',
    'server/lib/sum.ts': `export const sum = 3; if (import.meta.vitest) import.meta.vitest.test('in source', ({ expect }) => expect(sum).toBe(3));`,
    'server/a.test.ts': `import { expect, inject, test } from 'vitest'; import word from '@/word.txt?raw'; import made from 'virtual:made';
      test('server', () => expect([word, made, VERSION, prepared, inject('port'), process.env.FROM_GLOBAL, import.meta.env.MODE_OF]).toEqual(['word', 4, '1.2', true, 5, 'yes', 'server']));`,
    'page/a.check.ts': `test('page', () => { document.body.innerHTML = '<p>a</p>'; expect(document.querySelector('p').textContent).toBe('a'); });`,
  });
  const expected = passing('server', 'in source', 'page');
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});
