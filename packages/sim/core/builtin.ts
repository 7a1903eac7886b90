import { createRequire } from 'node:module';
import { outsideRun } from './patch.ts';

const require = createRequire(import.meta.url);

/** The mutable exports of one of Node's modules, loaded only when first asked for. */
export function builtin<T extends object = Record<string, unknown>>(name: string): T {
  return outsideRun(() => require(`node:${name}`) as T);
}
