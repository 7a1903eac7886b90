// Garbage collection comes at no set moment, so within a run it comes only when the test calls `gc()`.
import { current, Kind, type Run } from '../../engine/index.ts';
import { inThisContext } from '../core/async-context.ts';
import { builtin } from '../core/builtin.ts';
import { outsideRun, type Patches } from '../core/patch.ts';

/** Something that the test holds weakly. */
interface Watched {
  /** Keeps it until the next `gc()`. */
  target: object | undefined;
  weak: WeakRef<object>;
  finalizer?: { registry: object; token: WeakRef<object> | undefined; call: () => void };
}

const RealWeakRef = WeakRef;
const cleanups = new WeakMap<object, (held: unknown) => void>();
let realGc: (() => void) | undefined;

const watchedOf = (): Set<Watched> => new Set();
const survivorsOf = (): { count: number } => ({ count: 0 });

function watch(run: Run, target: object, finalizer?: Watched['finalizer']): void {
  run.local(watchedOf).add({ target, weak: new RealWeakRef(target), finalizer });
}

function findGc(): () => void {
  builtin<typeof import('node:v8')>('v8').setFlagsFromString('--expose-gc');
  return builtin<typeof import('node:vm')>('vm').runInNewContext('gc') as () => void;
}

/** `gc()`, where the test's command exposes it. Finalizers follow in the order in which they were registered. */
export function collectGarbage(): void {
  const { run } = current;
  const all = run?.existing(watchedOf);
  if (!run || !all?.size) return;
  for (const watched of all) watched.target = undefined;
  outsideRun(() => (realGc ??= findGc())());
  const calls: (() => void)[] = [];
  for (const watched of all) {
    if ((watched.target = watched.weak.deref()) !== undefined) continue;
    all.delete(watched);
    if (watched.finalizer) calls.push(watched.finalizer.call);
  }
  // One event however much was collected, so that the schedule does not depend on that.
  run.add(Kind.Immediate, 'finalizers', () => calls.forEach((call) => call()), null);
  run.local(survivorsOf).count = all.size;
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
    register(this: object, run, target: object, held: unknown, token: unknown) {
      const call = inThisContext(cleanups.get(this)?.bind(undefined, held) ?? (() => {}));
      watch(run, target, {
        registry: this,
        token: token === undefined ? undefined : new RealWeakRef(token as object),
        call,
      });
    },
    unregister(this: object, run, token: object) {
      const all = run.local(watchedOf);
      const isOfToken = ({ finalizer }: Watched): boolean =>
        finalizer?.registry === this && finalizer.token?.deref() === token;
      const matches = [...all].filter(isOfToken);
      for (const watched of matches) watched.finalizer = undefined;
      return matches.length > 0;
    },
  });
  watchingConstruction(patches, 'FinalizationRegistry', (registry, cleanup) => cleanups.set(registry, cleanup));
  watchingConstruction(patches, 'WeakRef', (_weak, target) => current.run && watch(current.run, target));
}
