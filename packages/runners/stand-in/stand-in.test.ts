import { expect, test } from 'vitest';
import { reportsOf, troubleIn } from '../../../testing/command.ts';

test('a Vitest file runs with its matchers, mocks, hooks and tables', async () => {
  const source = `import { describe, it, expect, vi, beforeAll, beforeEach, afterEach } from 'vitest';
    import { io } from 'heddle';
    import { double } from '@app/math';
    const log: string[] = [];
    expect.extend({ toBeEven: (value) => ({ pass: value % 2 === 0, message: () => 'odd' }) });
    beforeAll(() => { log.push('all'); });
    describe('suite', () => {
      beforeEach(() => { log.push('each'); return () => expect(log.at(-1)).toBe('after'); });
      afterEach(() => { log.push('after'); });
      it('hooks', ({ expect }) => expect(log).toEqual(['all', 'each']));
      it.each([[1, 2], [2, 4]])('doubles %i', (given, wanted) => { expect(double(given)).toBe(wanted); expect(wanted).toBeEven(); });
      it.each([{ name: 'x' }])('named $name', (item) => expect(item).toMatchObject({ name: expect.any(String) }));
      it.skip('skipped', () => expect.unreachable());
      it.fails('fails', () => expect(1).toBe(2));
    });
    it('mocks', async () => {
      expect.assertions(4);
      expect(vi.isMockFunction(JSON.parse)).toBe(false);
      vi.spyOn(JSON, 'parse').mockReturnValue(1);
      const callback = vi.fn(async () => JSON.parse(''));
      setTimeout(callback, 200, 'now');
      await expect.poll(() => callback.mock.calls).not.toEqual([]);
      expect(callback).toHaveBeenCalledExactlyOnceWith('now');
      await expect(callback()).resolves.toBe(1);
    });
    it('race', async () => expect(await Promise.race([io('a', () => 'a'), io('b', () => 'b')])).toBe('a'));
    it('fake timers', () => { vi.useFakeTimers(); });`;
  const files = {
    'tsconfig.json': '{ "compilerOptions": { "paths": { "@app/*": ["./src/*"] } } }',
    'src/math.ts': 'export const double = (value: number) => 2 * value;',
  };
  const reports = await reportsOf(source, ['--runs', '50'], { files, name: 'a.test.ts' });
  expect(Object.keys(reports).join()).toBe(
    "suite > hooks,suite > doubles 1,suite > doubles 2,suite > named 'x',suite > fails,mocks,race,fake timers",
  );
  expect(troubleIn(reports)).toEqual({
    race: "expected 'b' to be 'a' // Object.is equality",
    'fake timers': expect.stringMatching(/^a\.test\.ts:27: vi\.useFakeTimers\(\) needs Vitest or Jest itself/),
  });
  expect(reports.race.failures[0].site).toEqual({ file: 'a.test.ts', line: 26 });
});

test('globals in the style of Jest work, with callbacks', async () => {
  const source = `describe('suite', function () {
      this.timeout(5);
      test('mock', () => expect(jest.fn(() => 1)()).toBe(1));
      test('context', (context) => context.skip());
      test('callback', (done) => { setTimeout(() => done(new Error('by callback')), 10); });
    });`;
  const reports = await reportsOf(source, ['--runs', '5'], { name: 'a.test.cjs' });
  expect([Object.keys(reports).length, troubleIn(reports)]).toEqual([3, { 'suite > callback': 'by callback' }]);
});

test('a file that mocks a module has each of its tests named', async () => {
  const reports = await reportsOf(
    `import { test, vi } from 'vitest'; vi.mock('./db'); test('a', () => {}); test('b', () => {});`,
  );
  expect(troubleIn(reports)).toEqual({
    a: expect.stringContaining('vi.mock() needs Vitest'),
    b: expect.stringContaining('vi.mock() needs Vitest'),
  });
});
