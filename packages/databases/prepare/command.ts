import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { HeddleError } from '../../protocol/error.ts';
import { MAX_PREPARING_SECONDS } from '../../protocol/limits.ts';
import type { Scratch } from '../programs/scratch.ts';

const MAX_OUTPUT_LENGTH = 2000;
const PROBE_TIMEOUT_MS = 10_000;
/** What a command has left running may hold its output open. */
const LAST_WORDS_MS = 100;

/** The build puts it beside every chunk. */
const RELAY = fileURLToPath(new URL('relay.js', import.meta.url));
const OWN_NETWORK = ['--dev-bind', '/', '/', '--unshare-net', '--die-with-parent'];

/** In a network of its own, not even a program with an address built in can reach a server of the user's. */
function wordsFor(command: string): string[] {
  const isPossible = spawnSync('bwrap', [...OWN_NETWORK, 'true'], { timeout: PROBE_TIMEOUT_MS }).status === 0;
  return isPossible ? ['bwrap', ...OWN_NETWORK, process.execPath, RELAY, command] : ['/bin/sh', '-c', command];
}

/** Runs the command of `--prepare`, and ends all that it has started. Gives why it failed, if it did. */
export async function runCommand(
  command: string,
  shown: string,
  env: NodeJS.ProcessEnv,
  scratch: Scratch,
): Promise<Error | undefined> {
  const [program, ...args] = wordsFor(command);
  const child = spawn(program!, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  scratch.watch(child, 'KILL');
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text: string) => (output = (output + text).slice(-MAX_OUTPUT_LENGTH)));
  const endAll = (): void => {
    try {
      process.kill(-child.pid!, 'SIGKILL');
    } catch {
      // Nothing is left.
    }
  };
  let how: string | undefined;
  const timer = setTimeout(() => {
    how = `took over ${MAX_PREPARING_SECONDS} s, which is Heddle's limit`;
    endAll();
  }, MAX_PREPARING_SECONDS * 1000).unref();
  const closed = once(child, 'close');
  const [status, signal] = (await once(child, 'exit')) as [number | null, string | null];
  clearTimeout(timer);
  endAll();
  await Promise.race([closed, new Promise((resolve) => setTimeout(resolve, LAST_WORDS_MS))]);
  for (const stream of [child.stdout, child.stderr]) stream.destroy();
  if (status === 0) return undefined;
  const said = stripVTControlCharacters(output).trim();
  return new HeddleError(
    `--prepare "${shown}" ${how ?? `ended with ${signal ?? `status ${status}`}`}. Correct it, then run Heddle again.${said && `\n${said}`}`,
  );
}
