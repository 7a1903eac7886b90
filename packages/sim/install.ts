import { isBuiltin, syncBuiltinESMExports } from 'node:module';
import { cluster, refuseCluster, simulateChildProcesses } from './children/index.ts';
import { simulateBlobs, simulateCrypto, simulateWebAssembly, simulateZlib } from './compute/index.ts';
import {
  builtin,
  outsideRun,
  Patches,
  REFUSED_MODULES,
  refuseGlobals,
  refuseModule,
  simulateContexts,
  simulateRandom,
} from './core/index.ts';
import { timers } from './core/mocks.ts';
import { simulateFiles } from './fs/index.ts';
import { type StartingFiles, startingFilesOnDisk } from './fs/starting-files.ts';
import { startingFiles } from './fs/volume.ts';
import {
  adopt,
  preserve,
  preserveGlobals,
  preserveSettings,
  undoAsyncHooks,
  undoPromiseHooks,
  undoStreamListeners,
  undoSubscriptions,
} from './isolation/index.ts';
import {
  fetchIn,
  refuseNativeWork,
  releaseParsers,
  simulateDatagrams,
  simulateDns,
  simulateHttp,
  simulateHttp2,
  simulateHttps,
  simulateSockets,
  simulateTls,
} from './net/index.ts';
import {
  simulateCollection,
  simulateConsole,
  simulateDescriptorSockets,
  simulateGauges,
  simulateIdentity,
  simulateOs,
  simulateProcess,
  watchDomains,
} from './process/index.ts';
import { simulateAtomics, simulateThreads } from './threads/index.ts';
import { simulateRealms, simulateTime, simulateTimerPromises, simulateTimers } from './time/index.ts';

type Part = (patches: Patches) => void;

const NETWORK = [simulateDns, simulateSockets, simulateHttp, releaseParsers];
const SECURE_NETWORK = [...NETWORK, simulateTls, simulateHttps];

/** Where `fetch` and the undici package keep the dispatcher that requests use by default. */
const DISPATCHER = Symbol.for('undici.globalDispatcher.1');
let realDispatcher: unknown;

/** Loads Node's `fetch`, which sets its own dispatcher as it does. */
function loadFetch(): void {
  install([...SECURE_NETWORK, simulateZlib]);
  void Response;
  realDispatcher = Reflect.get(globalThis, DISPATCHER);
}

/** A copy of undici that a test loads then makes a dispatcher of its own, in each run. */
function freeDispatcher(): void {
  install([loadFetch]);
  for (const key of Object.getOwnPropertySymbols(globalThis)) {
    if (!key.description?.startsWith('undici.globalDispatcher')) continue;
    Reflect.set(globalThis, key, undefined);
    adopt(globalThis, key);
  }
}

function simulateFetch(patches: Patches): void {
  const real = fetch;
  patches.simulate(performance, 'markResourceTiming', () => {});
  patches.simulate(globalThis, 'fetch', (run, input: string, init?: RequestInit) => {
    install([loadFetch]);
    const chosen: unknown = Reflect.get(globalThis, DISPATCHER);
    return fetchIn(run, real, chosen === realDispatcher ? undefined : chosen, input, init);
  });
}

function simulateLoaders(patches: Patches): void {
  patches.simulate(process, 'getBuiltinModule', (_run, name: string) =>
    isBuiltin(name) ? simulatedModule(name.replace(/^node:/, '')) : undefined,
  );
}

const CORE: Part[] = [
  simulateContexts,
  simulateTimerPromises,
  simulateTimers,
  simulateTime,
  simulateRandom,
  simulateConsole,
  simulateProcess,
  simulateIdentity,
  simulateCollection,
  simulateThreads,
  simulateAtomics,
  simulateWebAssembly,
  simulateFetch,
  simulateFiles,
  simulateBlobs,
  simulateLoaders,
  refuseGlobals,
  undoStreamListeners,
];

/** The parts that each of Node's modules needs. They load with it, which keeps start-up short. */
const PARTS: Record<string, Part[]> = {
  crypto: [simulateCrypto],
  async_hooks: [undoAsyncHooks],
  diagnostics_channel: [undoSubscriptions],
  v8: [undoPromiseHooks],
  os: [simulateOs],
  perf_hooks: [simulateGauges],
  vm: [simulateRealms],
  zlib: [simulateZlib],
  ...Object.fromEntries(['net', 'http', 'dns', 'dns/promises'].map((name) => [name, NETWORK])),
  ...Object.fromEntries(['https', 'tls', '_tls_wrap'].map((name) => [name, SECURE_NETWORK])),
  http2: [...SECURE_NETWORK, simulateHttp2],
  dgram: [simulateDns, simulateDatagrams],
  child_process: [...NETWORK, simulateChildProcesses],
  ...Object.fromEntries(REFUSED_MODULES.map((name) => [name, [(patches: Patches) => refuseModule(patches, name)]])),
};

/** The parts that code may need without importing anything. */
const PARTS_OF_GLOBALS: [pattern: RegExp, part: Part][] = [
  [/\bcrypto\b/, simulateCrypto],
  [/\bperformance\.(mark|measure|eventLoop)|\b(PerformanceObserver|perf_hooks)\b/, simulateGauges],
  [/ompressionStream\b/, simulateZlib],
  [/\b(fetch|Request|Response|Headers|FormData|MessageEvent|WebSocket|undici)\b/, freeDispatcher],
];

/** A part may be installed after runs have begun, and must not be undone as if a test had made the change. */
class LastingPatches extends Patches {
  override define(target: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
    super.define(target, key, descriptor);
    adopt(target, key);
  }
}

const patches = new LastingPatches();
const installed = new Set<Part>();
let users = 0;

function install(parts: Part[]): void {
  for (const part of parts) {
    if (installed.has(part)) continue;
    installed.add(part);
    outsideRun(() => part(patches));
  }
}

/** Simulates Node for good, in a process that does nothing but run this code. */
export function simulateForever(code: string[], origin: StartingFiles): void {
  users++;
  startingFiles.origin = origin;
  install(CORE);
  for (const text of code) simulateGlobalsOf(text);
  timers.simulated = setTimeout;
  install([preserveGlobals, preserveSettings]);
}

/** Simulates the globals that the code may use. Call it before the code runs. */
export function simulateGlobalsOf(code: string): void {
  for (const [pattern, part] of PARTS_OF_GLOBALS) if (!installed.has(part) && pattern.test(code)) install([part]);
}

/** For a thread that is about to be a child process, whose pipes are sockets. */
export function simulatePipes(): void {
  install([...NETWORK, simulateDescriptorSockets]);
}

/** One of Node's modules, as a bundle gets it. */
export function simulatedModule(name: string): object {
  if (Object.hasOwn(PARTS, name)) install(PARTS[name]!);
  // It is not among the parts, since merely to load it changes every emitter of the process.
  if (name === 'domain') install([watchDomains]);
  if (name === 'cluster') return (install(PARTS.child_process!), cluster);
  const module = builtin(name);
  preserve(module);
  return module;
}

/** Simulates all of Node in the caller's own process, and leaves it as it was afterwards. */
export async function whileSimulated<T>(work: () => Promise<T>): Promise<T> {
  if (users++ === 0) {
    startingFiles.origin = startingFilesOnDisk(outsideRun);
    // Their refusals stand in their place.
    for (const part of [simulateTls, simulateHttp2]) installed.add(part);
    const parts = Object.values(PARTS).flat();
    install([...CORE, ...parts, refuseNativeWork, refuseCluster, loadFetch]);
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
