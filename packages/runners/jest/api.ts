// `describe`, `test` and `jest`. They are made once, and work on whichever run is in progress.
import { Module } from '../../loader/index.ts';
import type { AnyFunction } from '../../sim/index.ts';
import type { HookName, Mode } from './circus.ts';
import { active } from './jest-run.ts';
import type { Library } from './library.ts';
import { PLAIN_PROCESS, sandboxProcess } from './timers.ts';

const HOOKS: HookName[] = ['beforeAll', 'afterAll', 'beforeEach', 'afterEach'];
const OF_MOCKER = ['fn', 'spyOn', 'isMockFunction'] as const;
const FOR_ALL_MOCKS = ['clearAllMocks', 'resetAllMocks', 'restoreAllMocks'] as const;
const OF_TIMERS = [
  ...['advanceTimersByTime', 'advanceTimersToNextTimer', 'runAllTimers', 'runOnlyPendingTimers'].flatMap((name) => [
    name,
    `${name}Async`,
  ]),
  'advanceTimersToNextFrame',
  'clearAllTimers',
  'getTimerCount',
  'getRealSystemTime',
  'now',
  'runAllImmediates',
  'runAllTicks',
  'setSystemTime',
  'setTimerTickMode',
];

export function globalsOf({ expect, bindEach }: Library): Record<string, unknown> {
  const withEach = (declare: AnyFunction, supportsDone: boolean): AnyFunction =>
    Object.assign(declare, { each: bindEach(declare, supportsDone) });
  const block = (mode: Mode): AnyFunction =>
    withEach((name: unknown, body: AnyFunction) => active.jest.circus.describe(mode, name, body), false);
  const plain = (mode: Mode, isFailing: boolean): AnyFunction =>
    withEach((name: unknown, body: AnyFunction) => active.jest.circus.test(mode, isFailing, name, body), true);
  const variant = (mode: Mode): AnyFunction => Object.assign(plain(mode, false), { failing: plain(mode, true) });
  const family = () => Object.assign(variant(undefined), { only: variant('only'), skip: variant('skip') });
  const test = Object.assign(family(), { concurrent: family(), todo() {} });
  const describe = Object.assign(block(undefined), { only: block('only'), skip: block('skip') });
  return {
    ...Object.fromEntries(HOOKS.map((name) => [name, (body: AnyFunction) => active.jest.circus.hook(name, body)])),
    expect,
    test,
    it: test,
    fit: test.only,
    xit: test.skip,
    xtest: test.skip,
    describe,
    fdescribe: describe.only,
    xdescribe: describe.skip,
  };
}

/** The `jest` of the modules in one folder. */
export function jestIn(folder: string): object {
  const mocks = (): typeof active.jest.mocks => active.jest.mocks;
  const chaining: Record<string, AnyFunction> = {
    mock: (name: string, factory?: () => unknown, options?: object) => mocks().mock(folder, name, factory, options),
    setMock: (name: string, exports: unknown) => mocks().mock(folder, name, () => exports),
    unmock: (name: string) => mocks().unmock(folder, name),
    unstable_mockModule: (name: string, factory: () => unknown) => mocks().mockEsModule(folder, name, factory),
    unstable_unmockModule: (name: string) => mocks().mockEsModule(folder, name, undefined),
    enableAutomock: () => (mocks().automocks = true),
    disableAutomock: () => (mocks().automocks = false),
    onGenerateMock: (change: AnyFunction) => mocks().onGenerate.push(change),
    resetModules: () => mocks().isolate(),
    isolateModules(load: () => void) {
      const restore = mocks().isolate();
      try {
        load();
      } finally {
        restore();
      }
    },
    useFakeTimers: (options?: object) => active.jest.timers.useFake(options),
    useRealTimers: () => active.jest.timers.useReal(),
    retryTimes: (count: number) => (active.jest.circus.retries = count),
    // Virtual time would trip a time-out by chance.
    setTimeout() {},
  };
  for (const name of FOR_ALL_MOCKS) chaining[name] = (): unknown => active.jest.mocker()[name]();
  const jest: Record<string, AnyFunction> = {
    requireActual: (name: string) => mocks().requireActual(Module.at(`${folder}/index.js`), name),
    requireMock: (name: string) => mocks().requireMock(folder, name),
    createMockFromModule: (name: string) => mocks().generate(folder, name),
    async isolateModulesAsync(load: () => Promise<void>) {
      const restore = mocks().isolate();
      await Promise.resolve(load()).finally(restore);
    },
    replaceProperty: (object: unknown, key: unknown, value: unknown): unknown =>
      active.jest
        .mocker()
        .replaceProperty(
          key === 'env' && (object === sandboxProcess || object === process) ? PLAIN_PROCESS : object,
          key,
          value,
        ),
    mocked: (value: unknown) => value,
    getSeed: () => active.jest.session.run.dataSeed % 2 ** 31,
    isEnvironmentTornDown: () => false,
  };
  for (const [name, act] of Object.entries(chaining)) jest[name] = (...args: unknown[]) => (act(...args), jest);
  for (const name of OF_MOCKER) jest[name] = (...args: unknown[]): unknown => active.jest.mocker()[name](...args);
  for (const name of OF_TIMERS)
    jest[name] = (...args: unknown[]): unknown => active.jest.timers.current[name]!(...args);
  const { mock, unmock, enableAutomock, disableAutomock, createMockFromModule, resetModules, advanceTimersByTime } =
    jest;
  return Object.assign(jest, {
    doMock: mock,
    dontMock: unmock,
    deepUnmock: unmock,
    autoMockOn: enableAutomock,
    autoMockOff: disableAutomock,
    genMockFromModule: createMockFromModule,
    resetModuleRegistry: resetModules,
    runTimersToTime: advanceTimersByTime,
  });
}
