// The parts of the project's Jest that differ by version: matchers, spies, tables, snapshots and fake timers.
import type { LastingModules } from '../../loader/index.ts';
import type { JestSettings } from '../../protocol/runner-settings.ts';
import { type AnyFunction, preserve } from '../../sim/index.ts';

type Methods<Names extends string> = Record<Names, AnyFunction>;
type Class<T> = new (...args: unknown[]) => T;

export type Expect = Methods<'extend' | 'setState' | 'addSnapshotSerializer'> & {
  not: object;
  getState(): Record<string, unknown> & { suppressedErrors: Error[] };
  extractExpectedAssertionsErrors(): { error: Error }[];
};

export type Mocker = Methods<
  | 'fn'
  | 'spyOn'
  | 'replaceProperty'
  | 'isMockFunction'
  | 'clearAllMocks'
  | 'resetAllMocks'
  | 'restoreAllMocks'
  | 'getMetadata'
  | 'generateFromMetadata'
>;

export type FakeTimers = Record<string, AnyFunction | undefined>;

interface Snapshots extends Methods<'addSerializer'> {
  SnapshotState: Class<Methods<'match'>>;
  getSerializers(): unknown[];
}

export interface Library {
  expect: Expect;
  bindEach: (declare: AnyFunction, supportsDone?: boolean) => AnyFunction;
  ModuleMocker: Class<Mocker>;
  snapshots: Snapshots;
  timers(): Partial<Record<'ModernFakeTimers' | 'LegacyFakeTimers' | 'JestFakeTimers', Class<FakeTimers>>>;
  /** Forgets what the last run has told it. */
  reset(): void;
}

const SNAPSHOT_MATCHERS = [
  'toMatchSnapshot',
  'toMatchInlineSnapshot',
  'toThrowErrorMatchingSnapshot',
  'toThrowErrorMatchingInlineSnapshot',
];

export function loadLibrary(lasting: LastingModules, { packages }: JestSettings): Library {
  const part = <T>(name: string): T => lasting.requireFrom<T>(packages[name]!, name);
  const exported = part<Expect & { expect?: Expect }>('expect');
  const expect = exported.expect ?? exported;
  const snapshots = part<Snapshots>('jest-snapshot');
  expect.extend(Object.fromEntries(SNAPSHOT_MATCHERS.map((name) => [name, Reflect.get(snapshots, name) as unknown])));
  expect.addSnapshotSerializer = snapshots.addSerializer;
  const shared = Reflect.get(globalThis, Symbol.for('$$jest-matchers-object')) as {
    matchers: object;
    state: object;
    customEqualityTesters?: unknown[];
  };
  for (const target of [expect, expect.not, shared.matchers]) preserve(target, 0);
  const [state, serializers] = [{ ...shared.state }, [...snapshots.getSerializers()]];
  return {
    expect,
    snapshots,
    bindEach: part<{ bind: Library['bindEach'] }>('jest-each').bind,
    ModuleMocker: part<Library>('jest-mock').ModuleMocker,
    timers: () => part('@jest/fake-timers'),
    reset() {
      shared.state = { ...state, suppressedErrors: [] };
      shared.customEqualityTesters?.splice(0);
      snapshots.getSerializers().splice(0, Infinity, ...serializers);
    },
  };
}
