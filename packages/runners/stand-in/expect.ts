// Vitest's own matchers, on one `expect` whose state is reset for each run.
import * as matchers from '@vitest/expect';
import { current } from '../../engine/index.ts';
import { type AnyFunction, refuse } from '../../sim/index.ts';
import { waitFor } from '../wait-for.ts';
import { INSTALL } from './vi.ts';

const { chai } = matchers;
const SNAPSHOTS = [
  'toMatchSnapshot',
  'toMatchInlineSnapshot',
  'toMatchFileSnapshot',
  'toThrowErrorMatchingSnapshot',
  'toThrowErrorMatchingInlineSnapshot',
];

for (const plugin of [
  matchers.JestExtend,
  matchers.JestChaiExpect,
  matchers.ChaiStyleAssertions,
  matchers.JestAsymmetricMatchers,
]) {
  chai.use(plugin);
}
for (const name of SNAPSHOTS) {
  chai.util.addMethod(chai.Assertion.prototype, name, () =>
    refuse(current.run!, `${name}() needs the snapshots that Vitest keeps`, INSTALL),
  );
}

const counted = { calls: 0, exactly: undefined as [number, Error] | undefined, some: undefined as Error | undefined };
const shared = Reflect.get(globalThis, matchers.JEST_MATCHERS_OBJECT) as { customEqualityTesters: unknown[] };

function start(value: unknown, message?: string): object {
  counted.calls++;
  return chai.expect(value, message);
}

/** Gathers a chain such as `.not.toBe(1)`, and tries it until it holds. */
function poll(read: () => unknown, options: object = {}, chain: PropertyKey[] = []): unknown {
  const attempt = async (args: unknown[]): Promise<unknown> => {
    const assertion = chain
      .slice(0, -1)
      .reduce((link: object, key) => Reflect.get(link, key) as object, chai.expect(await read()));
    return (Reflect.get(assertion, chain.at(-1)!) as AnyFunction).apply(assertion, args);
  };
  return new Proxy(() => {}, {
    get: (_target, key) => (key === 'then' ? undefined : poll(read, options, [...chain, key])),
    apply: (_target, _this, args: unknown[]) => (counted.calls++, waitFor(() => attempt(args), options)),
  });
}

const extend = (target: object, custom: object): unknown =>
  (chai.expect as unknown as { extend: AnyFunction }).extend(target, custom);

export const expect = Object.assign(
  start,
  chai.expect,
  Reflect.get(globalThis, matchers.ASYMMETRIC_MATCHERS_OBJECT) as object,
  {
    assert: chai.assert,
    soft: start,
    poll: (read: () => unknown, options?: object) => poll(read, options),
    extend: (custom: object): void => void extend(expect, custom),
    addEqualityTesters: matchers.addCustomEqualityTesters,
    addSnapshotSerializer() {},
    getState: () => ({ assertionCalls: counted.calls }),
    unreachable: (message = '') => chai.assert.fail(`expected ${message && `"${message}" `}not to be reached`),
    assertions: (count: number) => void (counted.exactly = [count, new Error()]),
    hasAssertions: () => void (counted.some = new Error('expected any number of assertion, but got none')),
  },
) as unknown as matchers.ExpectStatic;

Reflect.set(globalThis, matchers.GLOBAL_EXPECT, expect);
matchers.setState({}, expect);
extend(expect, matchers.customMatchers);

export function resetExpect(): void {
  Object.assign(counted, { calls: 0, exactly: undefined, some: undefined });
  shared.customEqualityTesters.length = 0;
}

export function checkAssertionCount(): void {
  const { calls, exactly, some } = counted;
  if (some !== undefined && calls === 0) throw some;
  if (exactly === undefined || exactly[0] === calls) return;
  throw Object.assign(exactly[1], { message: `expected number of assertions to be ${exactly[0]}, but got ${calls}` });
}
