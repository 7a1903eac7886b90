// A program that `--allow-exec` names runs for real, from its start to its end within one step.
import childProcess from 'node:child_process';
import { join, posix } from 'node:path';
import { codeOf } from '../../protocol/error.ts';
import { exceed, refuse } from '../core/errors.ts';
import { PROJECT_FOLDER } from '../core/folders.ts';
import { outsideRun } from '../core/patch.ts';
import { Errno } from '../core/system-error.ts';
import { pulse } from '../driver.ts';
import { descriptorsOf } from '../fs/descriptors.ts';
import { File } from '../fs/inodes.ts';
import { volumeOf } from '../fs/volume.ts';
import type { Invocation } from './command.ts';
import type { Process } from './process.ts';

/** Less than the watchdog's usual patience. */
const MAX_REAL_MS = 4000;
const MAX_OUTPUT_BYTES = 64 * 2 ** 20;

const { spawnSync } = childProcess;
/** Where the project really is. */
const ROOT = process.cwd();

const onDisk = (text: string): string => text.replaceAll(PROJECT_FOLDER, () => ROOT);

/** All that its input holds by now. What is written to it later would be lost, so that is refused. */
function inputOf(child: Process, api: string): Buffer | undefined {
  const { run, name } = child;
  const files = descriptorsOf(run);
  const [pipe, open] = [files.pipeAt(0), files.table[0]];
  if (pipe === undefined) return open?.inode instanceof File ? open.inode.bytes.subarray(open.position) : undefined;
  const input = pipe.take(Infinity) ?? undefined;
  if (pipe.isReadable) return input;
  const onLateInput = (): never =>
    refuse(run, `${api} feeds ${name} after it has run`, 'Write all its input at once, and end it.');
  child.onLateInput = onLateInput;
  pipe.hold();
  pipe.listen(() => pipe.take(Infinity) && onLateInput());
  return input;
}

function perform(child: Process, { api, file, args, env }: Invocation): void {
  const { run } = child;
  const { cwd, workingFolder } = volumeOf(run);
  if (workingFolder.source === undefined || !`${cwd}/`.startsWith(`${PROJECT_FOLDER}/`))
    refuse(
      run,
      `${api} starts ${child.name} in ${cwd}, a folder that the real disk lacks`,
      "Use one of the project's.",
    );
  const options = {
    cwd: join(ROOT, posix.relative(PROJECT_FOLDER, cwd)),
    env: Object.fromEntries(Object.entries(env).map(([name, value]) => [name, onDisk(value)])),
    input: inputOf(child, api) ?? '',
    ...({ timeout: MAX_REAL_MS, killSignal: 'SIGKILL', maxBuffer: MAX_OUTPUT_BYTES } as const),
  };
  pulse();
  const { status, signal, stdout, stderr, error } = outsideRun(() =>
    spawnSync(onDisk(file), args.map(onDisk), options),
  );
  pulse();
  if (codeOf(error) === 'ETIMEDOUT') exceed(run, `${child.name} runs for more than 4 seconds`, 'Use a fake.');
  if (codeOf(error) === 'ENOBUFS') exceed(run, `${child.name} writes more than 64 MiB`, 'Use a fake.');
  if (error && codeOf(error) !== 'EPIPE')
    refuse(run, `${api} cannot start ${file} (${codeOf(error)})`, 'Check its path.');
  try {
    for (const [fd, bytes] of [stdout, stderr].entries()) if (bytes.length > 0) descriptorsOf(run).write(fd + 1, bytes);
  } catch (error) {
    if (!(error instanceof Errno)) throw error;
  }
  child.end({ code: status, signal });
}

export function runForReal(child: Process, invocation: Invocation): void {
  const pipe = descriptorsOf(child.run).pipeAt(0);
  let isDue = false;
  const begin = (): void => {
    // The program before it in a pipeline may have more to say.
    if (isDue || (pipe?.isOfShell && !pipe.hasEnded)) return;
    isDue = true;
    child.later('run', () => perform(child, invocation), 'latency');
  };
  // Its parent gets to write its input first.
  child.later('start', () => (pipe?.listen(begin), begin()), 1);
}
