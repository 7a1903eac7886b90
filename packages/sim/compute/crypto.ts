import { Kind, type Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { inThisContext } from '../core/async-context.ts';
import { type AnyFunction, outsideRun, type Patches } from '../core/patch.ts';
import { secretsOf } from '../core/random.ts';
import { compute, computePromise } from './real-work.ts';

/** With a callback, these run on Node's thread pool. */
const POOLED = [
  'pbkdf2',
  'scrypt',
  'argon2',
  'hkdf',
  'sign',
  'verify',
  'generateKey',
  'generateKeyPair',
  'generatePrime',
  'checkPrime',
  'diffieHellman',
  'encapsulate',
  'decapsulate',
];

function fill<T>(run: Run, target: T, offset = 0, count?: number): T {
  const view = (ArrayBuffer.isView(target) ? target : new Uint8Array(target as ArrayBuffer)) as Uint8Array;
  const width = view.BYTES_PER_ELEMENT ?? 1;
  const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength).subarray(
    offset * width,
    count === undefined ? undefined : (offset + count) * width,
  );
  const rng = secretsOf(run);
  for (let index = 0; index < bytes.length; index++) bytes[index] = rng.int32();
  return target;
}

function uuid(run: Run): string {
  const bytes = fill(run, Buffer.alloc(16));
  bytes[6] = (bytes[6]! & 0x0f) | 0x40;
  bytes[8] = (bytes[8]! & 0x3f) | 0x80;
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function simulateRandomness(patches: Patches, crypto: typeof import('node:crypto')): void {
  const { randomBytes, randomFillSync, randomInt } = crypto as unknown as Record<string, AnyFunction>;
  // Node's own function goes first, to check the arguments.
  const draws: Record<string, (run: Run, ...args: never[]) => unknown> = {
    randomBytes: (run, size: number) => fill(run, randomBytes!(size)),
    randomFill: (run, target: object, offset?: number, count?: number) =>
      fill(run, randomFillSync!(target, offset, count), offset, count),
    randomInt(run, ...bounds: number[]) {
      randomInt!(...bounds);
      const [min, max] = bounds.length === 1 ? [0, bounds[0]!] : (bounds as [number, number]);
      return min + Math.floor(secretsOf(run).double() * (max - min));
    },
  };
  for (const [name, draw] of Object.entries({
    ...draws,
    randomFillSync: draws.randomFill!,
    pseudoRandomBytes: draws.randomBytes!,
  })) {
    patches.simulate(crypto, name, (run, ...args: unknown[]) => {
      const callback = typeof args.at(-1) === 'function' ? (args.pop() as AnyFunction) : undefined;
      const value = draw(run, ...(args as never[]));
      if (callback === undefined) return value;
      run.addCall(
        Kind.Io,
        `crypto.${name}`,
        inThisContext(() => callback(null, value)),
        null,
      );
    });
  }
  patches.simulate(crypto, 'randomUUID', uuid);
  patches.simulateAll(Object.getPrototypeOf(crypto.webcrypto) as object, {
    randomUUID: uuid,
    getRandomValues: (run, array) => fill(run, array),
  });
}

export function simulateCrypto(patches: Patches): void {
  const crypto = builtin<typeof import('node:crypto')>('crypto');
  simulateRandomness(patches, crypto);
  for (const name of POOLED) {
    const real = Reflect.get(crypto, name) as AnyFunction;
    patches.simulate(crypto, name, (run, ...args: unknown[]) => {
      if (typeof args.at(-1) !== 'function') return outsideRun(() => real(...args));
      compute(run, `crypto.${name}`, (done) => real(...args.slice(0, -1), done), args.at(-1) as AnyFunction);
    });
  }
  const subtle = Object.getPrototypeOf(crypto.subtle) as Record<string, AnyFunction>;
  for (const name of Object.getOwnPropertyNames(subtle).filter((key) => key !== 'constructor')) {
    const real = subtle[name]!;
    patches.simulate(subtle, name, function (run, ...args: unknown[]) {
      return computePromise(run, `subtle.${name}`, () => real.apply(this, args));
    });
  }
}
