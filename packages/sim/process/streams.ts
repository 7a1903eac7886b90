// The standard streams. Those of a child process are what its parent has given it.
import fs from 'node:fs';
import { Readable, Writable } from 'node:stream';
import { current, type Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { threadOf } from '../core/cross-thread-state.ts';
import type { Patches } from '../core/patch.ts';
import { nodeError } from '../core/system-error.ts';
import { print } from '../core/transcript.ts';
import { write } from '../fs/contents.ts';
import { descriptorsOf } from '../fs/descriptors.ts';
import { performNow } from '../fs/procedure.ts';
import { PipeHandle } from '../net/pipe-handle.ts';

export const isInChild = (run: Run): boolean => threadOf(run)?.child !== undefined;

/** Undefined unless the descriptor is a pipe. */
export function socketOn(run: Run, fd: number, name: string, options: object): import('node:net').Socket | undefined {
  const pipe = descriptorsOf(run).pipeAt(fd);
  const { Socket } = builtin<typeof import('node:net')>('net');
  return pipe && new Socket({ ...options, handle: new PipeHandle(run, fd, pipe, name) } as object);
}

/** A pipe to which nobody writes. The real one brings the supervisor's requests. */
const silence = (): Readable => Object.assign(new Readable({ read() {} }), { ref() {}, unref() {} });

function inputOf(run: Run): Readable {
  if (!isInChild(run) || descriptorsOf(run).isTerminal(0)) return Object.assign(silence(), { fd: 0 });
  const socket = socketOn(run, 0, 'stdin', { writable: false, manualStart: true });
  if (socket === undefined) return fs.createReadStream('', { fd: 0, autoClose: false });
  // As in Node, a process that has paused its input can end.
  const stop = (): void => {
    const handle = Reflect.get(socket, '_handle') as PipeHandle | null;
    if (!handle?.reading || socket.readableFlowing) return;
    handle.reading = (Reflect.get(socket, '_readableState') as { reading: boolean }).reading = false;
    handle.readStop();
  };
  return Object.assign(
    socket.on('pause', () => process.nextTick(stop)),
    { fd: 0 },
  );
}

function outputOn(run: Run, fd: number, name: string): Writable {
  const isTerminal = descriptorsOf(run).isTerminal(fd);
  const stream =
    socketOn(run, fd, name, { readable: false }) ??
    new Writable({
      write(chunk: Buffer, _encoding, done) {
        if (isTerminal) print(run, chunk);
        else performNow(write(fd, chunk));
        done();
      },
    });
  // Node never closes these, and `pipe` does not end them.
  return Object.assign(stream, {
    fd,
    _isStdio: true,
    _destroy(this: Writable & { _undestroy(): void }, error: Error | null, done: (error: Error | null) => void) {
      done(error);
      this._undestroy();
    },
  });
}

const stdoutOf = (run: Run): Writable => outputOn(run, 1, 'stdout');
const stderrOf = (run: Run): Writable => outputOn(run, 2, 'stderr');

/** For what Node itself says. */
export function printError(run: Run, text: string): void {
  if (!isInChild(run)) return print(run, text);
  try {
    descriptorsOf(run).write(2, Buffer.from(text));
  } catch {
    // Nobody is left to read it.
  }
}

/** Node would open the real descriptor of that number. */
export function simulateDescriptorSockets(patches: Patches): void {
  const net = builtin<typeof import('node:net')>('net');
  function construct(Real: typeof net.Socket, [given]: [{ fd?: number }?], Made: typeof Real): object {
    const { run } = current;
    if (run === null || given?.fd === undefined) return Reflect.construct(Real, [given], Made);
    const { fd, ...options } = given;
    const pipe = descriptorsOf(run).pipeAt(fd);
    if (pipe === undefined) throw nodeError('ERR_INVALID_FD_TYPE', 'Unsupported fd type: FILE', TypeError);
    return Reflect.construct(Real, [{ ...options, handle: new PipeHandle(run, fd, pipe, `descriptor ${fd}`) }], Made);
  }
  patches.set(net, 'Socket', new Proxy(net.Socket, { construct }));
}

export function simulateStreams(patches: Patches): void {
  for (const [name, create] of Object.entries({ stdin: inputOf, stdout: stdoutOf, stderr: stderrOf })) {
    const { get } = Object.getOwnPropertyDescriptor(process, name)!;
    patches.define(process, name, {
      get(): unknown {
        const { run } = current;
        return run && (name === 'stdin' || isInChild(run)) ? run.local<unknown>(create) : get?.call(process);
      },
    });
  }
}
