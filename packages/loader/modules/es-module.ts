import { isBuiltin } from 'node:module';
import type { Linking } from '../../protocol/plan.ts';
import { ModuleRuntime } from './module-runtime.ts';
import { early } from './namespaces.ts';
import type { Registry } from './registry.ts';
import type { Unit } from './unit.ts';

type Setter = ((namespace: object) => void) | null;

/** One evaluation of an ES module. It is also that module's `__heddle`. */
export class EsModule extends ModuleRuntime {
  namespace!: Record<string, unknown>;
  /** Set until a top-level `await`, here or in an import, is over. */
  pending: Promise<void> | undefined;
  /** What a module with a top-level `await` waits for before its first line. */
  turn: Promise<void> | undefined;
  isStarted = false;
  private readonly linking: Linking;
  private setters!: Setter[];
  private body: (() => Promise<void> | undefined) | undefined;
  private isOnStack = false;
  private isLinkedEarly = false;
  private isLive: boolean;
  private isTelling = false;
  private failure: { error: unknown } | undefined;
  /** Those that hold copies of its exports, and must hear of changes. */
  private watchers: (() => void)[] | undefined;

  constructor(
    readonly unit: Unit,
    registry: () => Registry,
  ) {
    super(unit.path, registry);
    this.linking = unit.compiled.linking!;
    this.isLive = this.linking.isLive;
  }

  /** The module's first statement. */
  link(namespace: Record<string | symbol, unknown>, setters: Setter[]): void {
    this.namespace = Object.defineProperty(namespace, Symbol.toStringTag, { value: 'Module' });
    this.setters = setters;
  }

  /** Follows each declaration of an export, and wraps each assignment to one. */
  changed<T>(value?: T): T | undefined {
    if (this.watchers === undefined || this.isTelling) return value;
    this.isTelling = true;
    for (const watcher of this.watchers) watcher();
    this.isTelling = false;
    return value;
  }

  /** Takes the exports of Node's own modules again. */
  syncBuiltins(): void {
    this.linking.imports.forEach((specifier, place) => {
      if (isBuiltin(specifier)) void this.evaluateImport(place);
    });
  }

  /** Evaluates its imports and then itself, as far as that goes without waiting. */
  evaluate(): void {
    if (this.failure) throw this.failure.error;
    if (this.isStarted) return;
    this.isStarted = this.isOnStack = true;
    try {
      this.instantiate();
      let waits: Promise<void>[] | undefined;
      const { imports } = this.linking;
      for (let place = 0; place < imports.length; place++) {
        const wait = this.evaluateImport(place);
        if (wait !== undefined) (waits ??= []).push(wait);
      }
      this.pending = (waits ? Promise.all(waits).then(this.body) : this.body!())?.then(
        () => void (this.pending = undefined),
      );
    } catch (error) {
      this.failure = { error };
      throw error;
    } finally {
      this.isOnStack = false;
    }
  }

  private instantiate(): void {
    if (this.body !== undefined) return;
    const registry = this.registry();
    const main = this.unit.mainIn(registry.scopeOf(this.unit), registry.keepsLibraries);
    if (this.linking.awaits) {
      let start: () => void;
      this.turn = new Promise((resolve) => (start = resolve));
      const done = main(this) as Promise<void>;
      this.body = () => (start(), done);
    } else {
      const steps = main(this) as Generator;
      steps.next();
      this.body = () => void steps.next();
    }
  }

  private evaluateImport(place: number): Promise<void> | undefined {
    const registry = this.registry();
    const imported = registry.importedBy(
      this.path,
      this.unit.folder,
      this.linking.imports[place]!,
      this.linking.interop,
    );
    if (imported instanceof Promise) return imported.then((namespace: object) => this.take(place, namespace));
    if (!(imported instanceof EsModule)) return void this.take(place, imported);
    if (imported.isOnStack) return void this.watch(place, imported.linkEarly());
    registry.evaluate(imported);
    const follow = (): void => (imported.isLive ? this.watch(place, imported) : this.take(place, imported.namespace));
    return imported.pending ? imported.pending.then(follow) : void follow();
  }

  private take(place: number, namespace: object, isEarly = false): void {
    try {
      this.setters[place]?.(namespace);
    } catch (error) {
      if (!isEarly) throw error;
      this.setters[place]!(early(namespace));
    }
    if (!this.linking.stars.includes(place)) return;
    for (const key of Reflect.ownKeys(namespace)) {
      if (typeof key === 'symbol' || key === 'default' || key === '__esModule' || key in this.namespace) continue;
      const get = (): unknown => Reflect.get(namespace, key);
      Object.defineProperty(this.namespace, key, { get, enumerable: true, configurable: true });
    }
  }

  private watch(place: number, other: EsModule): void {
    const { reexports } = this.linking;
    const follow = (): void => {
      this.take(place, other.namespace, true);
      if (reexports) this.changed();
    };
    this.isLive ||= reexports;
    (other.watchers ??= []).push(follow);
    follow();
  }

  /** In a circle, its functions may be called before it has got to the imports that they use. */
  private linkEarly(): this {
    if (this.isLinkedEarly) return this;
    this.isLinkedEarly = true;
    this.instantiate();
    this.linking.imports.forEach((specifier, place) => {
      const imported = this.registry().peek(this.unit.folder, specifier);
      if (imported instanceof EsModule) this.watch(place, imported.isStarted ? imported : imported.linkEarly());
      else if (imported !== undefined) this.take(place, imported);
    });
    return this;
  }
}
