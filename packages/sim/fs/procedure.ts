// A function of `fs` is written once, as the system calls that Node makes for it. That one procedure
// gives its sync, callback and promise forms.
import { posix } from 'node:path';
import { current, type Event, Kind, newResourceId, type Run } from '../../engine/index.ts';
import { inThisContext } from '../core/async-context.ts';
import { faultIn } from '../core/faults.ts';
import { Errno, fail, fileError } from '../core/system-error.ts';
import { integerOf } from './arguments.ts';
import { type Descriptors, descriptorsOf } from './descriptors.ts';
import { type Volume, volumeOf } from './volume.ts';

export interface Syscall {
  name: string;
  /** As its errors show them. */
  path?: string | undefined;
  dest?: string | undefined;
  fd?: number;
  perform(volume: Volume, files: Descriptors): unknown;
}

export type Procedure<T> = Generator<Syscall, T, unknown>;

const FAULTS: Record<string, string[]> = {
  open: ['EMFILE'],
  opendir: ['EMFILE'],
  read: ['EIO'],
  write: ['ENOSPC', 'EIO'],
  fsync: ['EIO'],
  mkdir: ['ENOSPC'],
  rename: ['EIO'],
  copyfile: ['ENOSPC', 'EIO'],
};

const READS = /^(access|[lf]?stat(fs)?|read(link)?|realpath|scandir|(open|read|close)dir|close|fsync)$/;

export function* onPath<T>(
  name: string,
  path: string,
  perform: (volume: Volume, files: Descriptors) => T,
  dest?: string,
): Procedure<T> {
  return (yield { name, path, dest, perform }) as T;
}

export function* onFile<T>(
  name: string,
  fd: unknown,
  perform: (files: Descriptors, fd: number, volume: Volume) => T,
): Procedure<T> {
  const checked = integerOf('fd', fd, 2 ** 31 - 1);
  return (yield { name, fd: checked, perform: (volume, files) => perform(files, checked, volume) }) as T;
}

/** Gives undefined where the procedure fails with one of the codes. */
export function* unless<T>(codes: string[], procedure: Procedure<T>): Procedure<T | undefined> {
  try {
    return yield* procedure;
  } catch (error) {
    if (codes.includes((error as NodeJS.ErrnoException).code!)) return undefined;
    throw error;
  }
}

type Outcome = { value: unknown } | { error: unknown };

function execute(run: Run, syscall: Syscall): Outcome {
  const { name, path, dest, fd } = syscall;
  try {
    const fault = fd !== undefined && fd <= 2 ? undefined : faultIn(run, name, FAULTS[name] ?? []);
    return { value: fault === undefined ? syscall.perform(volumeOf(run), descriptorsOf(run)) : fail(fault) };
  } catch (error) {
    return { error: error instanceof Errno ? fileError(error.code, name, path, dest) : error };
  }
}

function resume<T>(procedure: Procedure<T>, outcome: Outcome): IteratorResult<Syscall, T> {
  return 'error' in outcome ? procedure.throw(outcome.error) : procedure.next(outcome.value);
}

export function performNow<T>(procedure: Procedure<T>): T {
  let next = procedure.next();
  while (!next.done) next = resume(procedure, execute(current.run!, next.value));
  return next.value;
}

const resourcesOf = (): Map<string, number> => new Map();

function describe(run: Run, event: Event, { name, path, fd }: Syscall): void {
  const file = path ?? descriptorsOf(run).pathOf(fd!) ?? '';
  const resources = run.local(resourcesOf);
  if (!resources.has(file)) resources.set(file, newResourceId());
  event.resource = resources.get(file)!;
  event.writes = event.kind === Kind.Effect && !READS.test(name);
  if (run.observer) event.detail = posix.basename(file);
}

/** Each system call takes effect at one event, and reports back at a later one. Wrong arguments throw at once. */
export function performLater<T>(procedure: Procedure<T>, callback: (error: unknown, value?: T) => void): void {
  const run = current.run!;
  const done = inThisContext(callback);
  const proceed = inThisContext((outcome: Outcome): void => {
    let next;
    try {
      next = resume(procedure, outcome);
    } catch (error) {
      return done(error);
    }
    if (next.done) done(null, next.value);
    else submit(next.value);
  });
  function submit(syscall: Syscall): void {
    const takeEffect = ({ label, call }: Event): void => {
      const report = run.addCall(Kind.Io, label, () => proceed(outcome), null, call!);
      describe(run, report, syscall);
      const outcome = execute(run, syscall);
    };
    describe(run, run.addCall(Kind.Effect, syscall.name, takeEffect, null), syscall);
  }
  const first = procedure.next();
  if (first.done) process.nextTick(done, null, first.value);
  else submit(first.value);
}

export function promiseOf<T>(procedure: Procedure<T>): Promise<T> {
  return new Promise((resolve, reject) =>
    performLater(procedure, (error, value) => (error === null ? resolve(value as T) : reject(error as Error))),
  );
}
