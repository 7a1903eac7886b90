import { syncBuiltinESMExports } from 'node:module';
import { builtin } from './builtin.ts';
import { simulateContexts } from './context.ts';
import { simulateOutput } from './output.ts';
import { outsideRun, Patches } from './patch.ts';
import { simulateProcess } from './process.ts';
import { simulateRandom } from './random.ts';
import { REFUSED_MODULES, refuseFiles, refuseGlobals, refuseModule, refuseNetwork } from './refusals.ts';
import { simulateTime } from './time.ts';
import { simulateTimerPromises } from './timer-promises.ts';
import { simulateTimers } from './timers.ts';

type Part = (patches: Patches) => void;

const CORE: Part[] = [
  simulateContexts,
  simulateTimerPromises,
  simulateTimers,
  simulateTime,
  simulateRandom,
  simulateOutput,
  simulateProcess,
  refuseGlobals,
];

/** The parts that each of Node's modules needs. They load with it, which keeps start-up short. */
const PARTS: Record<string, Part[]> = {
  fs: [refuseFiles],
  'fs/promises': [refuseFiles],
  ...Object.fromEntries(['net', 'http', 'https', 'http2', 'tls'].map((name) => [name, [refuseNetwork]])),
  ...Object.fromEntries(REFUSED_MODULES.map((name) => [name, [(patches: Patches) => refuseModule(patches, name)]])),
};

const patches = new Patches();
const installed = new Set<Part>();
let users = 0;

function install(parts: Part[]): void {
  for (const part of parts) {
    if (installed.has(part)) continue;
    installed.add(part);
    outsideRun(() => part(patches));
  }
}

/** Simulates Node for good, in a process that does nothing but run bundles. */
export function simulateForever(): void {
  users++;
  install(CORE);
}

/** One of Node's modules, as a bundle gets it. */
export function simulatedModule(name: string): object {
  if (Object.hasOwn(PARTS, name)) install(PARTS[name]!);
  return builtin(name);
}

/** Simulates all of Node in the caller's own process, and leaves it as it was afterwards. */
export async function whileSimulated<T>(work: () => Promise<T>): Promise<T> {
  if (users++ === 0) {
    install([...CORE, ...Object.values(PARTS).flat()]);
    syncBuiltinESMExports();
  }
  try {
    return await work();
  } finally {
    if (--users === 0) {
      patches.restore();
      installed.clear();
      syncBuiltinESMExports();
    }
  }
}
