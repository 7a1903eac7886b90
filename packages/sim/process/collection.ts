// Garbage collection comes at no set moment, so within a run it comes only when the test calls `gc()`.
import { current, Kind, type Run } from '../../engine/index.ts';
import { inThisContext } from '../core/async-context.ts';
import { builtin } from '../core/builtin.ts';
import { outsideRun, type Patches } from '../core/patch.ts';
import { markable } from '../core/set-up.ts';
import { setGlobals } from '../isolation/snapshots.ts';

/** Something that the test holds weakly. */
interface Watched {
  /** Keeps it until the next `gc()`. */
  target: object | undefined;
  /** Only where the test has a `gc()`. */
  weak: WeakRef<object> | undefined;
  finalizer?: { registry: object; call: () => void };
}

const RealWeakRef = WeakRef;
const cleanups = new WeakMap<object, (held: unknown) => void>();
let realGc: (() => void) | undefined;

/** After a kept set-up, what an earlier run has held weakly is the real collector's again. */
const watchedOf = (run: Run): Set<Watched> =>
  markable(run, new Set<Watched>(), (all) => {
    const kept = [...all];
    return () => {
      all.clear();
      for (const watched of kept) all.add(watched);
    };
  });
const tokensOf = (): WeakMap<object, Watched[]> => new WeakMap();
const survivorsOf = (): { count: number } => ({ count: 0 });

function watch(run: Run, target: object, finalizer?: Watched['finalizer']): Watched {
  const watched = { target, weak: run.existing(survivorsOf) ? new RealWeakRef(target) : undefined, finalizer };
  run.local(watchedOf).add(watched);
  return watched;
}

function findGc(): () => void {
  builtin<typeof import('node:v8')>('v8').setFlagsFromString('--expose-gc');
  return builtin<typeof import('node:vm')>('vm').runInNewContext('gc') as () => void;
}

/** `gc()`, where the test's command exposes it. Finalizers follow in the order in which they were registered. */
function collectGarbage(): void {
  const { run } = current;
  const all = run?.existing(watchedOf);
  if (!run || !all?.size) return;
  for (const watched of all) watched.target = undefined;
  outsideRun(() => (realGc ??= findGc())());
  const calls: (() => void)[] = [];
  for (const watched of all) {
    if ((watched.target = watched.weak?.deref()) !== undefined) continue;
    all.delete(watched);
    if (watched.finalizer) calls.push(watched.finalizer.call);
    watched.finalizer = undefined;
  }
  // One event however much was collected, so that the schedule does not depend on that.
  run.add(Kind.Immediate, 'finalizers', () => calls.forEach((call) => call()), null);
  run.local(survivorsOf).count = all.size;
}

export function exposeGc(run: Run): void {
  run.local(survivorsOf);
  setGlobals(run, { gc: collectGarbage });
}

/** Whether something that the test holds weakly has outlived its last `gc()`. Heddle's own records may have kept it. */
export function outlivedCollection(run: Run): boolean {
  return (run.existing(survivorsOf)?.count ?? 0) > 0;
}

function watchingConstruction(patches: Patches, name: string, note: (made: object, first: never) => void): void {
  const construct = (Real: new (first: never) => object, args: [never], Target: typeof Real): object => {
    const made = Reflect.construct(Real, args, Target);
    note(made, args[0]);
    return made;
  };
  patches.set(
    globalThis,
    name,
    new Proxy(Reflect.get(globalThis, name) as new (first: never) => object, { construct }),
  );
}

export function simulateCollection(patches: Patches): void {
  patches.simulateAll(FinalizationRegistry.prototype as object, {
    register(this: object, run, target: object, held: unknown, token?: object) {
      const call = inThisContext(cleanups.get(this)?.bind(undefined, held) ?? (() => {}));
      const watched = watch(run, target, { registry: this, call });
      const tokens = run.local(tokensOf);
      if (token !== undefined) tokens.set(token, [...(tokens.get(token) ?? []), watched]);
    },
    unregister(this: object, run, token: object) {
      const matches = (run.local(tokensOf).get(token) ?? []).filter(({ finalizer }) => finalizer?.registry === this);
      for (const watched of matches) watched.finalizer = undefined;
      return matches.length > 0;
    },
  });
  watchingConstruction(patches, 'FinalizationRegistry', (registry, cleanup) => cleanups.set(registry, cleanup));
  watchingConstruction(patches, 'WeakRef', (_weak, target) => current.run && watch(current.run, target));
}
