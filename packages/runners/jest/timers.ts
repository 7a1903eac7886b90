import type { JestSettings } from '../../protocol/runner-settings.ts';
import { preserve } from '../../sim/index.ts';
import type { FakeTimers, Library, Mocker } from './library.ts';

/** As under Jest, modules have a `process` of their own, so that faking its `nextTick` leaves Node's streams alone. */
export const sandboxProcess = Object.create(process) as NodeJS.Process;
for (const name of ['nextTick', 'hrtime'])
  Reflect.defineProperty(sandboxProcess, name, Reflect.getOwnPropertyDescriptor(process, name)!);
preserve(sandboxProcess, 0);

/** For `replaceProperty`, which takes no accessor such as the simulated `process.env`. */
export const PLAIN_PROCESS = new Proxy(
  { env: undefined },
  {
    get: (_target, key): unknown => Reflect.get(process, key),
    getOwnPropertyDescriptor: () => ({ value: process.env, writable: true, enumerable: true, configurable: true }),
    set: (_target, key, value) => Reflect.set(process, key, value),
  },
);

const sandboxGlobal = new Proxy(globalThis, {
  get: (target, key): unknown => (key === 'process' ? sandboxProcess : Reflect.get(target, key)),
  set: (target, key, value) => Reflect.set(target, key, value),
});

const TIMER_IDS = {
  idToRef: (id: number) => ({
    id,
    ref() {
      return this;
    },
    unref() {
      return this;
    },
  }),
  refToId: (timer?: { id: number }) => timer?.id,
};

/** The fake timers of one run. */
export class Timers {
  private readonly made: Partial<Record<'legacy' | 'modern', FakeTimers>> = {};
  private kind: 'legacy' | 'modern';

  constructor(
    private readonly library: Library,
    private readonly settings: JestSettings,
    private readonly mocker: () => Mocker,
  ) {
    this.kind = this.isLegacy(undefined) ? 'legacy' : 'modern';
  }

  get current(): FakeTimers {
    if (this.made[this.kind] === undefined) {
      const { ModernFakeTimers, JestFakeTimers, LegacyFakeTimers = JestFakeTimers } = this.library.timers();
      const config = { ...this.settings.config, rootDir: this.settings.rootDir, testMatch: [] };
      const options = { global: sandboxGlobal, config, moduleMocker: this.mocker(), timerConfig: TIMER_IDS };
      this.made[this.kind] = new (this.kind === 'legacy' ? LegacyFakeTimers : ModernFakeTimers)!(options);
    }
    return this.made[this.kind]!;
  }

  useFake(given?: string | { legacyFakeTimers?: boolean }): void {
    this.kind = this.isLegacy(given) ? 'legacy' : 'modern';
    this.current.useFakeTimers!({ ...this.settings.config.fakeTimers, ...(typeof given === 'object' && given) });
  }

  useReal(): void {
    this.made[this.kind]?.useRealTimers!();
  }

  private isLegacy(given: string | { legacyFakeTimers?: boolean } | undefined): boolean {
    if (typeof given === 'string') return given === 'legacy';
    return given?.legacyFakeTimers ?? this.settings.config.fakeTimers.legacyFakeTimers ?? this.settings.major < 27;
  }
}
