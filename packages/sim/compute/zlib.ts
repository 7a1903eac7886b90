import { Kind } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { inThisContext } from '../core/async-context.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';

const FACTORIES = [
  'createGzip',
  'createBrotliCompress',
  'createBrotliDecompress',
  'createZstdCompress',
  'createZstdDecompress',
];

type NativeHandle = Record<'init' | 'write' | 'writeSync' | 'onerror' | 'close', AnyFunction>;

/** Each chunk is worked at once, and reported at an event, as if a thread had done it. */
export function simulateZlib(patches: Patches): void {
  const zlib = builtin<Record<string, (() => { _handle: NativeHandle; close(): void }) | undefined>>('zlib');
  const callbacks = new WeakMap<NativeHandle, AnyFunction>();
  for (const stream of FACTORIES.flatMap((name) => zlib[name]?.() ?? [])) {
    const prototype = Object.getPrototypeOf(stream._handle) as NativeHandle;
    const { init } = prototype;
    stream.close();
    patches.simulateAll(prototype, {
      init(this: NativeHandle, _run, ...args: unknown[]) {
        callbacks.set(this, args.find((argument) => typeof argument === 'function') as AnyFunction);
        return init.apply(this, args);
      },
      write(this: NativeHandle, run, ...args: unknown[]) {
        const { onerror } = this;
        let report = (): unknown => callbacks.get(this)!.call(this);
        this.onerror = (...details: unknown[]) => (report = () => onerror.apply(this, details));
        this.writeSync(...args);
        this.onerror = onerror;
        run.addCall(Kind.Io, 'zlib', inThisContext(report), null);
      },
    });
  }
}
