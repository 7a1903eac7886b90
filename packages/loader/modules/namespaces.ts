// How `import` sees what is no ES module, and `require` what is one.

export const isObject = (value: unknown): value is object => Object(value) === value;

/** The namespace of a CommonJS module. With `interop`, one that was compiled from an ES module has its own default. */
export function namespaceOf(exports: unknown, interop: boolean): object {
  const source = (isObject(exports) ? exports : {}) as Record<PropertyKey, unknown>;
  if (interop && source.__esModule) return source;
  const has = (key: string | symbol): boolean => key === 'default' || Object.hasOwn(source, key);
  const get = (key: string | symbol): unknown => {
    if (key === 'default') return exports;
    if (key === Symbol.toStringTag) return 'Module';
    // Awaiting a namespace must not call what the module has inherited.
    return key === 'then' && !has(key) ? undefined : source[key];
  };
  return new Proxy(Object.create(null) as object, {
    get: (_target, key) => get(key),
    has: (_target, key) => has(key),
    ownKeys: () => [...new Set(['default', ...Object.keys(source)])].sort(),
    getOwnPropertyDescriptor: (_target, key) =>
      has(key) ? { value: get(key), enumerable: true, configurable: true, writable: true } : undefined,
    set: (_target, key, value) => Reflect.set(source, key, value),
    defineProperty: (_target, key, descriptor) => Reflect.defineProperty(source, key, descriptor),
  });
}

/** Reads what is not there yet as undefined. */
export function early(namespace: object): object {
  return new Proxy(namespace, {
    get(target, key): unknown {
      try {
        return Reflect.get(target, key);
      } catch {
        return undefined;
      }
    },
  });
}

export function exportsOf(namespace: Record<string, unknown>): unknown {
  if ('module.exports' in namespace) return namespace['module.exports'];
  return '__esModule' in namespace ? namespace : Object.defineProperty(namespace, '__esModule', { value: true });
}
