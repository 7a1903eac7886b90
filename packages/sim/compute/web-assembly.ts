import { createHash } from 'node:crypto';
import { Kind, type Run } from '../../engine/index.ts';
import { bytesOf } from '../fs/arguments.ts';
import type { Patches } from '../core/patch.ts';

const MAX_CACHED_MODULES = 16;

interface Wasm {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: unknown) => object;
}

/** V8 compiles on threads of its own. Here a module is compiled at once, and kept for later runs. */
export function simulateWebAssembly(patches: Patches): void {
  const wasm = Reflect.get(globalThis, 'WebAssembly') as Wasm;
  const modules = new Map<string, object>();
  async function compile(run: Run, source: ArrayBuffer | Uint8Array): Promise<object> {
    const bytes = bytesOf(ArrayBuffer.isView(source) ? source : new Uint8Array(source));
    const key = createHash('sha1').update(bytes).digest('hex');
    if (modules.size > MAX_CACHED_MODULES) modules.clear();
    const module = modules.get(key) ?? new wasm.Module(bytes);
    modules.set(key, module);
    await new Promise((resolve) => run.addCall(Kind.Io, 'WebAssembly.compile', resolve, null, run.loop.openCall(true)));
    return module;
  }
  patches.simulateAll(wasm, {
    compile,
    async instantiate(run, source: ArrayBuffer, imports) {
      if (source instanceof wasm.Module) return new wasm.Instance(source, imports);
      const module = await compile(run, source);
      return { module, instance: new wasm.Instance(module, imports) };
    },
  });
}
