import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { HeddleError } from '../../protocol/error.ts';
import type { Ending, Scratch } from './scratch.ts';

const MAX_START_MS = 60_000;
const MAX_SAID_LENGTH = 1000;

/** Nothing of this machine's settings may change what a server answers. */
const ENVIRONMENT = { PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' };

interface Launch extends Pick<SpawnOptions, 'uid' | 'gid'> {
  title: string;
  command: string[];
  signal: Ending;
  /** What a server prints once it is ready. Without it, the program has to end with status 0. */
  ready?: RegExp;
}

export function launchIn(scratch: Scratch, { title, command, signal, ready, ...owner }: Launch): Promise<ChildProcess> {
  const [program, ...args] = command;
  const child = spawn(program!, args, {
    ...owner,
    cwd: scratch.folder,
    env: ENVIRONMENT,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  scratch.watch(child, signal);
  return new Promise((resolve, reject) => {
    let said = '';
    const fail = (how: string): void => {
      clearTimeout(timer);
      const words = said.trim().replaceAll(scratch.folder, '.');
      reject(new HeddleError(`${title} did not start: ${command.find((word) => word[0] === '/')} ${how}.\n${words}`));
    };
    const succeed = (): void => {
      clearTimeout(timer);
      for (const stream of [child.stdout, child.stderr]) stream.off('data', hear).resume();
      resolve(child);
    };
    const hear = (text: string): void => {
      said = (said + text).slice(-MAX_SAID_LENGTH);
      if (ready?.test(said)) succeed();
    };
    const timer = setTimeout(() => fail(`took over ${MAX_START_MS / 1000} s`), MAX_START_MS);
    for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', hear);
    child.on('error', (error) => fail(`cannot be run (${error.message})`));
    child.on('close', (status, by) =>
      status === 0 && !ready ? succeed() : fail(`ended with ${by ?? `status ${status}`}`),
    );
  });
}
