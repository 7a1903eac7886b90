import { current, type Run } from '../../engine/index.ts';

// Node's functions are replaced as they are, whatever their overloads.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type AnyFunction = (this: any, ...args: any[]) => any;
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Simulated = (this: any, run: Run, ...args: any[]) => unknown;

/** Changes to Node's own objects, which can all be undone. */
export class Patches {
  private readonly undo: (() => void)[] = [];

  define(target: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
    const old = Object.getOwnPropertyDescriptor(target, key);
    Object.defineProperty(target, key, { configurable: true, enumerable: old?.enumerable ?? false, ...descriptor });
    this.undo.push(() => (old ? Object.defineProperty(target, key, old) : Reflect.deleteProperty(target, key)));
  }

  set(target: object, key: PropertyKey, value: unknown): void {
    this.define(target, key, { value, writable: true });
  }

  /**
   * Has a function simulated during steps, and real at all other times. One that this version of Node
   * lacks stays missing. Gives the replacement.
   */
  simulate(target: object, key: PropertyKey, simulated: Simulated): AnyFunction | undefined {
    const real = Reflect.get(target, key) as AnyFunction | undefined;
    if (typeof real !== 'function') return undefined;
    function replacement(this: unknown, ...args: unknown[]): unknown {
      const { run } = current;
      if (run !== null) return simulated.call(this, run, ...args);
      return new.target ? Reflect.construct(real!, args) : real!.apply(this, args);
    }
    for (const own of Reflect.ownKeys(real)) {
      if (own === 'prototype') replacement.prototype = real.prototype as object;
      else if (own !== 'arguments' && own !== 'caller') {
        Object.defineProperty(replacement, own, { ...Object.getOwnPropertyDescriptor(real, own), configurable: true });
      }
    }
    this.set(target, key, replacement);
    return replacement;
  }

  simulateAll(target: object, functions: Record<string, Simulated>): void {
    for (const [key, simulated] of Object.entries(functions)) this.simulate(target, key, simulated);
  }

  restore(): void {
    while (this.undo.length > 0) this.undo.pop()!();
  }
}

/** Calls real Node from within a step. */
export function outsideRun<T>(action: () => T): T {
  const { run } = current;
  current.run = null;
  try {
    return action();
  } finally {
    current.run = run;
  }
}
