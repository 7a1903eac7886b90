import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { CHILD_TIME_OUT, current, type Run } from '../../engine/index.ts';
import { abortError } from '../core/errors.ts';
import { Handle } from '../core/handle.ts';
import { errnoOf, nodeError, socketError } from '../core/system-error.ts';
import { descriptorsOf } from '../fs/descriptors.ts';
import { PipeHandle } from '../net/pipe-handle.ts';
import { sendSignal, signalNameOf } from '../process/signals.ts';
import { socketOn } from '../process/streams.ts';
import { Timeout } from '../time/timers.ts';
import { Channel } from './channel.ts';
import { type Command, commandOf, killSignalOf, type Options, streamsOf } from './command.ts';
import type { Process, Status } from './process.ts';
import { processesOf } from './processes.ts';

const STREAM_NAMES = ['stdin', 'stdout', 'stderr'];
/** Node reports these as an event, and throws any other. */
const LATE_ERRORS = ['ENOENT', 'EACCES'];

export function spawnError(code: string, call: string, { file, args }: Command): Error {
  return Object.assign(socketError(code, `${call} ${file}`), { path: file, spawnargs: args });
}

/** The news of a child's end is one more thing that comes in, so it may overtake the last of its output. */
class ExitHandle extends Handle {
  constructor(run: Run, child: Process, name: string, onExit: (status: Status) => void) {
    super(run);
    child.onExit = (status) => void (this.isLive && (this.later('exit of', () => onExit(status)).detail = name));
    this.recount();
  }

  protected get isActive(): boolean {
    return true;
  }

  protected release(): void {}
}

/** Streams that are another child's input. Their parent no longer reads them. */
const lent = new WeakSet<object>();

function lend(stream: Socket & { _handle: PipeHandle }): void {
  lent.add(stream);
  stream._handle.reading = false;
  stream._handle.readStop();
  stream.pause();
}

export class ChildProcess extends EventEmitter {
  connected = false;
  signalCode: string | null = null;
  exitCode: number | null = null;
  killed = false;
  readonly spawnfile: string;
  readonly spawnargs: string[];
  readonly pid: number | undefined;
  readonly stdio: (Socket | null)[];
  stdin: Socket | null;
  stdout: Socket | null;
  stderr: Socket | null;
  readonly #run: Run;
  readonly #name: string;
  #handle: ExitHandle | undefined;
  /** Its end, and the closing of each stream that it writes. */
  #closesLeft = 1;

  constructor(run: Run, api: string, file: unknown, args: string[], options: Options) {
    super();
    const command = commandOf(run, api, file, args, options);
    const { child, fds, error } = processesOf(run).spawn(command);
    if (error !== undefined && !LATE_ERRORS.includes(error)) {
      for (const fd of fds) if (fd !== undefined) descriptorsOf(run).close(fd);
      throw socketError(error, 'spawn');
    }
    [this.#run, this.#name, this.pid] = [run, child?.name ?? command.file, child?.pid];
    [this.spawnfile, this.spawnargs] = [command.file, [options.argv0 ?? command.file, ...command.args]];
    if (child)
      this.#handle = new ExitHandle(run, child, this.#name, (status) => (this.#guardInput(child), this.#exit(status)));
    process.nextTick(() =>
      child
        ? this.emit('spawn')
        : this.#exit({ code: errnoOf(error!), signal: null }, spawnError(error!, 'spawn', command)),
    );
    this.stdio = streamsOf(options).map((stream, place) => this.#open(stream, place, fds[place], options));
    [this.stdin = null, this.stdout = null, this.stderr = null] = this.stdio;
    this.#limit(options);
  }

  kill(signal: unknown = 'SIGTERM'): boolean {
    const name = signalNameOf(signal);
    if (this.#handle === undefined || current.run !== this.#run) return false;
    sendSignal(this.#run, this.pid!, name, this.#name);
    return (this.killed = true);
  }

  ref(): void {
    this.#handle?.ref();
  }

  unref(): void {
    this.#handle?.unref();
  }

  #open(stream: unknown, place: number, fd: number | undefined, { serialization }: Options): Socket | null {
    const given = Object(stream) as Socket & { _handle: PipeHandle; fd?: number };
    if (given._handle instanceof PipeHandle && given.fd === undefined) lend(given);
    if (fd === undefined) return null;
    if (place > 0) this.#closesLeft++;
    if (stream === 'ipc') {
      const handle = new PipeHandle(
        this.#run,
        fd,
        descriptorsOf(this.#run).pipeAt(fd)!,
        `the channel of ${this.#name}`,
      );
      new Channel(this.#run, this, handle, serialization === 'advanced', () => this.#close());
      return null;
    }
    const name = `${STREAM_NAMES[place] ?? `descriptor ${place}`} of ${this.#name}`;
    const socket = socketOn(this.#run, fd, name, { readable: place > 0 })!;
    return place > 0 ? socket.on('close', () => this.#close()) : socket;
  }

  #limit(options: Options): void {
    const { timeout, signal } = options;
    const kill = (): boolean => this.kill(killSignalOf(options));
    const timer = timeout ? new Timeout(this.#run, CHILD_TIME_OUT, kill, timeout) : undefined;
    const abort = (): void => void (kill() && this.emit('error', abortError(signal!)));
    if (signal?.aborted) process.nextTick(abort);
    else signal?.addEventListener('abort', abort, { once: true });
    if (timer ?? signal) this.once('exit', () => (timer?.close(), signal?.removeEventListener('abort', abort)));
  }

  /** Its input is about to be closed, and would swallow what a real program might have waited for. */
  #guardInput({ onLateInput }: Process): void {
    const { stdin } = this;
    if (onLateInput === undefined || stdin === null) return;
    const end = (chunk?: unknown): Socket => (chunk && typeof chunk !== 'function' ? onLateInput() : stdin);
    Object.assign(stdin, { write: () => onLateInput(), end });
  }

  #exit({ code, signal }: Status, error?: Error): void {
    [this.exitCode, this.signalCode] = [code, signal];
    if (this.pid !== undefined) processesOf(this.#run).reap(this.pid);
    this.stdin?.destroy();
    this.#handle?.close();
    this.#handle = undefined;
    if (error) this.emit('error', error);
    else this.emit('exit', code, signal);
    // What nobody reads is thrown away, so that the streams can close.
    process.nextTick(() => this.stdio.forEach((stream) => stream?.readable && !lent.has(stream) && stream.resume()));
    this.#close();
  }

  #close(): void {
    if (--this.#closesLeft === 0) this.emit('close', this.exitCode, this.signalCode);
  }
}

export function fork(run: Run, script: string, args: string[], options: Options): ChildProcess {
  const {
    stdio = options.silent ? 'pipe' : 'inherit',
    execPath = process.execPath,
    execArgv = process.execArgv,
  } = options;
  const streams = typeof stdio === 'string' ? [stdio, stdio, stdio, 'ipc'] : stdio;
  if (!streams.includes('ipc'))
    throw nodeError('ERR_CHILD_PROCESS_IPC_REQUIRED', 'Forked processes must have an IPC channel');
  // The code that its parent was given is none of the child's.
  const place =
    execArgv === process.execArgv ? execArgv.findIndex((flag) => /^(-[ep]|-pe|--eval|--print)$/.test(flag)) : -1;
  const flags = place < 0 ? execArgv : execArgv.toSpliced(place, 2);
  const given = { ...options, shell: false, stdio: streams } as Options;
  return new ChildProcess(run, 'fork', execPath, [...flags, script, ...args], given);
}
