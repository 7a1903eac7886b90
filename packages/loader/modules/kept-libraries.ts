/** What tests add to a library, such as listeners, must not pile up without end. */
const STARTS_PER_COPY = 4096;

/** Keeps the modules of libraries whose evaluation has used nothing that belongs to one run. */
export class KeptLibraries {
  private readonly modules = new Map<string, object>();
  private starts = 0;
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

  noteUse(module: object): void {
    if (this.tainted.has(module)) this.taints++;
  }

  evaluating(id: string, module: object, mayKeep: boolean, evaluate: () => void): void {
    const before = this.taints;
    if (!mayKeep) this.tainted.add(module);
    evaluate();
    if (mayKeep && this.taints === before && Reflect.get(module, 'pending') === undefined)
      this.modules.set('namespace' in module ? `import ${id}` : id, module);
    else {
      this.tainted.add(module);
      this.taints++;
    }
  }
}
