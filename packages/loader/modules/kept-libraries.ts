import { recordChanges } from '../../sim/index.ts';

/** What tests add to a library, such as listeners, must not pile up without end. */
const STARTS_PER_COPY = 4096;

/** Keeps the modules of libraries whose evaluation has used nothing that belongs to one run. */
export class KeptLibraries {
  private readonly modules = new Map<string, object>();
  /** What a library that the user's code loads has changed in Node's objects, as a polyfill does. Each run undoes that. */
  private readonly changes = new WeakMap<object, { redo: () => void; start: number }>();
  private starts = 0;
  private isInLibrary = false;
  /** Grows whenever something of the run is used. */
  private taints = 0;
  private readonly tainted = new WeakSet<object>();

  get isEmpty(): boolean {
    return this.modules.size === 0;
  }

  beginRun(): this {
    if (++this.starts % STARTS_PER_COPY === 0) this.modules.clear();
    return this;
  }

  taint(): void {
    this.taints++;
  }

  find(id: string, kind: 'require' | 'import'): object | undefined {
    return this.modules.get(kind === 'import' ? `import ${id}` : id);
  }

  /** For a module that has been evaluated, in this run or an earlier one. */
  noteUse(module: object): void {
    if (this.tainted.has(module)) this.taints++;
    const changes = this.changes.get(module);
    if (changes === undefined || changes.start === this.starts) return;
    changes.start = this.starts;
    changes.redo();
  }

  evaluating(id: string, module: object, mayKeep: boolean, evaluate: () => void): void {
    const { taints, isInLibrary } = this;
    if (!mayKeep) this.tainted.add(module);
    this.isInLibrary = mayKeep;
    try {
      if (mayKeep && !isInLibrary) this.changes.set(module, { redo: recordChanges(evaluate), start: this.starts });
      else evaluate();
    } finally {
      this.isInLibrary = isInLibrary;
    }
    if (mayKeep && this.taints === taints && Reflect.get(module, 'pending') === undefined)
      this.modules.set('namespace' in module ? `import ${id}` : id, module);
    else {
      this.tainted.add(module);
      this.taints++;
    }
  }
}
