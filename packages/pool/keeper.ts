import { type ChildProcess, spawn } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { frameOf } from '../databases/gateway/frames.ts';
import type { KeeperSettings } from '../databases/keeper/settings.ts';
import type { Program } from './connection.ts';

/** It takes its servers with it. One that does not leave in this time is ended, and their guards do that. */
const MAX_LEAVING_MS = 15_000;

export interface KeeperLaunch extends Program {
  /** Called with the process once it has started. */
  watch?(keeper: ChildProcess): void;
}

/** Starts the process that keeps a child's database servers, at the other end of its `line`. Gives the way to end it. */
export function startKeeper(
  launch: KeeperLaunch | string,
  line: Duplex,
  settings: KeeperSettings,
): () => Promise<void> {
  if (typeof launch === 'string') {
    line.end(frameOf({ refusal: launch })).resume();
    return () => Promise.resolve();
  }
  const { command, args, env } = launch;
  // In a group of its own, so that it can clean up after a signal to this process's.
  const keeper = spawn(command, args, { env, detached: true, stdio: ['pipe', 'ignore', 'ignore', line] });
  line.destroy();
  launch.watch?.(keeper);
  keeper.stdin!.on('error', () => {}).write(`${JSON.stringify(settings)}\n`);
  const gone = new Promise((resolve) => keeper.on('exit', resolve).on('error', resolve));
  return async () => {
    const timer = setTimeout(() => keeper.kill('SIGKILL'), MAX_LEAVING_MS);
    keeper.stdin!.end();
    await gone;
    clearTimeout(timer);
  };
}
