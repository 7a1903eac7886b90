import { current, type Run } from '../../engine/index.ts';
import type { Patches } from '../core/patch.ts';

/** Every run starts at this moment: Wednesday, 1 January 2025, at noon UTC. */
export const EPOCH_MS = Date.UTC(2025, 0, 1, 12);

/** The process has been up this long when a run starts, since some caches take 0 for "never". */
const UPTIME_MS = 1000;

const uptimeMs = (run: Run): number => UPTIME_MS + run.now();

function simulateDate(patches: Patches): void {
  const RealDate = Date;
  patches.simulate(RealDate, 'now', (run) => EPOCH_MS + run.now());
  function SimulatedDate(...args: unknown[]): unknown {
    const { run } = current;
    if (!new.target) return new RealDate(RealDate.now()).toString();
    return Reflect.construct(RealDate, args.length === 0 && run ? [EPOCH_MS + run.now()] : args, new.target);
  }
  Object.defineProperties(SimulatedDate, Object.getOwnPropertyDescriptors(RealDate));
  patches.set(RealDate.prototype, 'constructor', SimulatedDate);
  patches.set(globalThis, 'Date', SimulatedDate);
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
  patches.define(performance, 'timeOrigin', { get: () => (current.run ? EPOCH_MS - UPTIME_MS : timeOrigin) });
  patches.simulate(performance, 'now', uptimeMs);
  patches.simulate(process, 'uptime', (run) => uptimeMs(run) / 1000);
  const hrtime = patches.simulate(process, 'hrtime', (run, [seconds, nanoseconds]: number[] = [0, 0]) => {
    const total = BigInt(uptimeMs(run)) * 1_000_000n - BigInt(seconds!) * 1_000_000_000n - BigInt(nanoseconds!);
    return [Number(total / 1_000_000_000n), Number(total % 1_000_000_000n)];
  })!;
  patches.simulate(hrtime, 'bigint', (run) => BigInt(uptimeMs(run)) * 1_000_000n);
}
