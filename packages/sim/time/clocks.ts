import { current, type Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { type AnyFunction, Patches } from '../core/patch.ts';
import { markable, markFields } from '../core/set-up.ts';

/** Where tokens and campaigns without a start time begin: Wednesday, 1 January 2025, at noon UTC. */
export const FIRST_START_MS = Date.UTC(2025, 0, 1, 12);

export const startMsOf = (run: Run): number => run.limits.startMs ?? FIRST_START_MS;

/** The process has been up this long when a run starts, since some caches take 0 for "never". */
const UPTIME_MS = 1000;

const uptimeMs = (run: Run): number => UPTIME_MS + run.now();

/** About what it takes to read a clock. As a power of two, it adds no error of rounding. */
const READING_MS = 2 ** -14;

/** A fine clock never says the same twice, except for a token that has no start time. */
function fineClock(): (run: Run) => number {
  const readingsOf = (run: Run): { lastMs: number; repeats: number } =>
    markable(run, { lastMs: -1, repeats: 0 }, markFields);
  return (run) => {
    const wholeMs = uptimeMs(run);
    if (run.limits.startMs === undefined) return wholeMs;
    const readings = run.local(readingsOf);
    if (readings.lastMs === wholeMs) readings.repeats++;
    readings.lastMs = wholeMs;
    return wholeMs + readings.repeats * READING_MS;
  };
}

const [performanceMs, processMs] = [fineClock(), fineClock()];

function uptimeNs(run: Run): bigint {
  const ms = processMs(run);
  return BigInt(Math.floor(ms)) * 1_000_000n + BigInt(Math.round((ms % 1) * 1e6));
}

function simulateDate(patches: Patches, realm: typeof globalThis = globalThis): void {
  const RealDate = realm.Date;
  patches.simulate(RealDate, 'now', (run) => startMsOf(run) + run.now());
  function SimulatedDate(...args: unknown[]): unknown {
    const { run } = current;
    if (!new.target) return new RealDate(RealDate.now()).toString();
    return Reflect.construct(RealDate, args.length === 0 && run ? [startMsOf(run) + run.now()] : args, new.target);
  }
  Object.defineProperties(SimulatedDate, Object.getOwnPropertyDescriptors(RealDate));
  patches.set(RealDate.prototype, 'constructor', SimulatedDate);
  patches.set(realm, 'Date', SimulatedDate);
}

/** A new context has a `Date` and a `Math` of its own. */
export function simulateRealms(patches: Patches): void {
  const vm = builtin<typeof import('node:vm')>('vm');
  const globalOf = new vm.Script('globalThis');

  const { runInContext } = vm.Script.prototype;
  const known = new WeakSet<object>();
  const enter = (context: object): void => {
    if (known.has(context) || !vm.isContext(context)) return;
    known.add(context);
    const realm = runInContext.call(globalOf, context) as typeof globalThis;
    const theirs = new Patches();
    if (!('Math' in context)) theirs.set(realm.Math, 'random', () => Math.random());
    if (!('Date' in context)) simulateDate(theirs, realm);
  };
  // Every other way to run code in a context ends up in one of these two.
  patches.simulate(
    vm.Script.prototype,
    'runInContext',
    function (this: object, _run, context: object, options?: object) {
      enter(context);
      return runInContext.call(this, context, options) as unknown;
    },
  );
  const compile: AnyFunction = vm.compileFunction;
  patches.simulate(vm, 'compileFunction', (_run, code, names, options?: { parsingContext?: object }) => {
    if (options?.parsingContext) enter(options.parsingContext);
    return compile(code, names, options) as unknown;
  });
}

/** A formatter that is given no date reads the clock by itself. */
function simulateFormatters(patches: Patches): void {
  const { prototype } = Intl.DateTimeFormat;
  const orNow = (date: unknown): Date => (date === undefined ? Date.now() : date) as Date;
  const { format, formatToParts } = Object.getOwnPropertyDescriptors(prototype);
  patches.define(prototype, 'format', {
    get() {
      const bound = format.get!.call(this);
      return (date?: unknown) => bound(orNow(date));
    },
  });
  patches.simulate(prototype, 'formatToParts', function (this: Intl.DateTimeFormat, _run, date: unknown) {
    return formatToParts.value!.call(this, orNow(date));
  });
}

export function simulateTime(patches: Patches): void {
  simulateDate(patches);
  simulateFormatters(patches);
  const { timeOrigin } = performance;
  patches.define(performance, 'timeOrigin', {
    get: () => (current.run ? startMsOf(current.run) - UPTIME_MS : timeOrigin),
  });
  patches.simulate(performance, 'now', performanceMs);
  patches.simulate(process, 'uptime', (run) => processMs(run) / 1000);
  const hrtime = patches.simulate(process, 'hrtime', (run, [seconds, nanoseconds]: number[] = [0, 0]) => {
    const total = uptimeNs(run) - BigInt(seconds!) * 1_000_000_000n - BigInt(nanoseconds!);
    return [Number(total / 1_000_000_000n), Number(total % 1_000_000_000n)];
  })!;
  patches.simulate(hrtime, 'bigint', uptimeNs);
}
