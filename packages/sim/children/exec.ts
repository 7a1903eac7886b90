// The functions of `child_process` that gather a child's output.
import { CHILD_TIME_OUT, type Run } from '../../engine/index.ts';
import { threadOf } from '../core/cross-thread-state.ts';
import type { AnyFunction } from '../core/patch.ts';
import { codeOfErrno, nodeError } from '../core/system-error.ts';
import { bytesOf } from '../fs/arguments.ts';
import { Timeout } from '../time/timers.ts';
import { ChildProcess, spawnError } from './child-process.ts';
import { commandOf, killSignalOf, type Options, streamsOf } from './command.ts';
import { processesOf } from './processes.ts';

const USUAL_MAX_BYTES = 2 ** 20;

type Output = string | Buffer;

export interface SyncResult {
  error?: Error;
  status: number | null;
  signal: string | null;
  output: (Output | null)[] | null;
  pid: number;
  stdout: Output | null;
  stderr: Output | null;
}

const decode = (bytes: Buffer, encoding: Options['encoding']): Output =>
  encoding && Buffer.isEncoding(encoding) ? bytes.toString(encoding) : bytes;

export function execFile(
  run: Run,
  api: string,
  file: unknown,
  args: string[],
  options: Options,
  callback?: AnyFunction,
): ChildProcess {
  const { cwd, env, gid, uid, shell, signal, timeout, encoding = 'utf8', maxBuffer = USUAL_MAX_BYTES } = options;
  const killSignal = killSignalOf(options);
  const child = new ChildProcess(run, api, file, args, { cwd, env, gid, uid, shell, signal });
  const cmd = [file, ...args].join(' ');
  let failure: Error | undefined;
  let [isKilled, isOver] = [false, false];
  const stopReading = (): void => void (child.stdout!.destroy(), child.stderr!.destroy());
  const kill = (): void => ((isKilled = true), stopReading(), void child.kill(killSignal));
  const timer = timeout ? new Timeout(run, CHILD_TIME_OUT, kill, timeout) : undefined;
  const gathered = (['stdout', 'stderr'] as const).map((name) => {
    const chunks: Buffer[] = [];
    let left = maxBuffer;
    if (encoding && Buffer.isEncoding(encoding)) child[name]!.setEncoding(encoding);
    child[name]!.on('data', (chunk: Output) => {
      const bytes = Buffer.from(bytesOf(chunk, child[name]!.readableEncoding));
      chunks.push(bytes.subarray(0, Math.max(0, left)));
      if ((left -= bytes.length) >= 0) return;
      failure = nodeError('ERR_CHILD_PROCESS_STDIO_MAXBUFFER', `${name} maxBuffer length exceeded`, RangeError);
      kill();
    });
    return (): Output => decode(Buffer.concat(chunks), child[name]!.readableEncoding);
  });
  function finish(code?: number | null, signal?: string | null): void {
    if (isOver) return;
    isOver = true;
    timer?.close();
    const [stdout, stderr] = gathered.map((gather) => gather());
    if (failure === undefined && code === 0) return void callback?.(null, stdout, stderr);
    failure ??= Object.assign(new Error(`Command failed: ${cmd}\n${String(stderr)}`), {
      code: code! < 0 ? codeOfErrno(code!) : code,
      killed: child.killed || isKilled,
      signal,
    });
    callback?.(Object.assign(failure, { cmd }), stdout, stderr);
  }
  return child.on('close', finish).on('error', (error: Error) => ((failure = error), stopReading(), finish()));
}

/** The form that `util.promisify` takes. */
export function promised(start: (callback: AnyFunction) => ChildProcess): Promise<unknown> {
  let callback!: AnyFunction;
  const promise = new Promise((resolve, reject) => {
    callback = (error: Error | null, stdout: Output, stderr: Output) =>
      error ? reject(Object.assign(error, { stdout, stderr })) : resolve({ stdout, stderr });
  });
  return Object.assign(promise, { child: start(callback) });
}

export function spawnSync(run: Run, api: string, file: unknown, args: string[], options: Options): SyncResult {
  const { input, encoding, timeout = 0, maxBuffer = USUAL_MAX_BYTES } = options;
  if (streamsOf(options).includes('ipc'))
    throw nodeError('ERR_IPC_SYNC_FORK', 'IPC cannot be used with synchronous forks');
  const command = commandOf(run, api, file, args, options);
  if (input) command.stdio[0] = 'pipe';
  const processes = processesOf(run);
  const capture = processes.capture(command, {
    input: input ? bytesOf(input, encoding === 'buffer' ? undefined : encoding) : undefined,
    maxBytes: maxBuffer || Infinity,
    timeoutMs: timeout,
    killSignal: killSignalOf(options),
  });
  const pause = { label: api, detail: capture.name, resource: command.file, writes: false, waiter: capture.latch };
  (threadOf(run) ?? processes).standStill(pause);
  const { code: status, signal, pid, error, output: bytes } = capture.collect();
  processes.reap(pid);
  const output =
    pid === 0 ? null : streamsOf(options).map((_stream, fd) => (bytes[fd] ? decode(bytes[fd], encoding) : null));
  const [, stdout = null, stderr = null] = output ?? [];
  return {
    ...(error && { error: spawnError(error, 'spawnSync', command) }),
    status,
    signal,
    output,
    pid,
    stdout,
    stderr,
  };
}

export function execFileSync(run: Run, api: string, file: unknown, args: string[], options: Options): Output | null {
  const result = spawnSync(run, api, file, args, options);
  const { error, status, stdout, stderr } = result;
  if (!options.stdio && stderr?.length) process.stderr.write(stderr);
  if (error === undefined && status === 0) return stdout;
  const words = `Command failed: ${[file, ...args].join(' ')}${stderr?.length ? `\n${String(stderr)}` : ''}`;
  throw Object.assign(error ?? new Error(words), result);
}
