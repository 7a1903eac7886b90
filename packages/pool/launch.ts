import { fileURLToPath } from 'node:url';
import type { Launch } from './connection.ts';

export const DEFAULT_MEMORY_MB = 1024;

/** The build puts these entries beside every chunk. */
export const CHILD_ENTRY = fileURLToPath(new URL('child.js', import.meta.url));
export const KEEPER_ENTRY = fileURLToPath(new URL('keeper.js', import.meta.url));

/** A replay must see the same time zone wherever it runs. */
export const FIXED_ENVIRONMENT = { TZ: 'UTC' };

export function nodeArguments(memoryMb: number): string[] {
  // A larger young generation lets most of a run's garbage die without being copied.
  return [`--max-old-space-size=${memoryMb}`, '--max-semi-space-size=32', '--no-warnings'];
}

/** How `heddle run` starts a child: with the user's own rights and environment. */
export function localLaunch(memoryMb: number): Launch {
  return {
    command: process.execPath,
    args: [...nodeArguments(memoryMb), CHILD_ENTRY],
    env: { ...process.env, ...FIXED_ENVIRONMENT },
    keeper: () => ({ command: process.execPath, args: [KEEPER_ENTRY], env: process.env }),
  };
}
