// A function of `fs` is written once, as the system calls that Node makes for it. That one procedure
// gives its sync, callback and promise forms.
import { posix } from 'node:path';
import { current, type Deed, type Event, Kind, type Run, type Use } from '../../engine/index.ts';
import { inThisContext } from '../core/async-context.ts';
import { threadOf } from '../core/cross-thread-state.ts';
import { faultIn } from '../core/faults.ts';
import { Errno, fail, fileError } from '../core/system-error.ts';
import { resourceNamed, usherOf } from '../core/turns.ts';
import { accessesOf, filesOf } from './accesses.ts';
import { integerOf } from './arguments.ts';
import { type Descriptors, descriptorsOf } from './descriptors.ts';
import { type Volume, volumeOf } from './volume.ts';

export interface Syscall {
  name: string;
  /** As its errors show them. */
  path?: string | undefined;
  dest?: string | undefined;
  fd?: number;
  /** What it does to its file, where its name does not say. */
  use?: Use;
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

/** A call that is made at once is no step of its own, so what it touches has the name of that `call`. */
function executeAndTell(run: Run, syscall: Syscall, call?: string): Outcome {
  const narrator = run.observer?.narrator;
  if (narrator === undefined) return execute(run, syscall);
  const files = descriptorsOf(run);
  const accesses = accessesOf(syscall, volumeOf(run), files);
  const label = call && `${call}Sync ${filesOf(syscall, files)}`;
  const outcome = execute(run, syscall);
  const error = 'error' in outcome ? (outcome.error as NodeJS.ErrnoException).code : undefined;
  for (const access of accesses) narrator.touch({ ...access, label, error });
  return outcome;
}

function resume<T>(procedure: Procedure<T>, outcome: Outcome): IteratorResult<Syscall, T> {
  return 'error' in outcome ? procedure.throw(outcome.error) : procedure.next(outcome.value);
}

/** While there is another process, a call that is made at once is a step too, and takes its time. */
function awaitTurn(run: Run, syscall: Syscall, call: string): void {
  const usher = usherOf(run);
  const { name, path, fd, use = 'change' } = syscall;
  // No other process can tell when a file is closed.
  if (usher === undefined || name === 'close') return;
  const files = descriptorsOf(run);
  const writes = !READS.test(name) && use !== 'read';
  const detail = run.observer && `${filesOf(syscall, files)}${call === name || call === 'exists' ? '' : ` (${name})`}`;
  const [label, resource] = [`${call}Sync`, path ?? { fd: fd! }];
  let waiter = name === 'read' ? files.latchFor(fd!) : undefined;
  if (waiter === undefined)
    usher.standStill({ label, resource, writes, detail, delay: fd! <= 2 ? 0 : 'latency', leadsToCall: true });
  for (; waiter !== undefined; waiter = files.latchFor(fd!))
    usher.standStill({ label, resource, writes, detail, waiter });
}

export function performNow<T>(procedure: Procedure<T>, name?: string): T {
  const run = current.run!;
  let next = procedure.next();
  while (!next.done) {
    const call = name ?? next.value.name;
    awaitTurn(run, next.value, call);
    next = resume(procedure, executeAndTell(run, next.value, call));
  }
  return next.value;
}

function describe(run: Run, event: Event, { name, path, fd }: Syscall): Event {
  // The main thread does not hear what another's callbacks touch.
  if (threadOf(run) && !run.observer) return event;
  const file = path ?? descriptorsOf(run).pathOf(fd!) ?? '';
  event.resource = resourceNamed(run, file);
  event.writes = event.kind === Kind.Effect && !READS.test(name);
  if (run.observer) event.detail = posix.basename(file);
  return event;
}

/**
 * Each system call takes effect at one event, and reports back at a later one. Wrong arguments throw at once. `name` is
 * that of the function, if it makes several calls.
 */
export function performLater<T>(
  procedure: Procedure<T>,
  callback: (error: unknown, value?: T) => void,
  name?: string,
): void {
  const run = current.run!;
  const narrator = run.observer?.narrator;
  let deed: Deed | undefined;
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
    // It is the writer's process that runs as the wait ends, so the descriptor is looked at again only later.
    const again = (): void => {
      run.handles--;
      run.addCall(Kind.Io, 'input comes', () => submit(syscall), null);
    };
    if (syscall.name === 'read' && usherOf(run) && descriptorsOf(run).latchFor(syscall.fd!, again))
      return void run.handles++;
    if (narrator) deed ??= narrator.begin(`${name ?? syscall.name} ${filesOf(syscall, descriptorsOf(run))}`);
    const part = name === undefined ? undefined : syscall.name;
    const takeEffect = ({ label, call }: Event): void => {
      const report = describe(
        run,
        run.addCall(Kind.Io, label, () => proceed(outcome), null, call!),
        syscall,
      );
      narrator?.include(deed!, report, part);
      const outcome = executeAndTell(run, syscall);
    };
    const effect = describe(run, run.addCall(Kind.Effect, syscall.name, takeEffect, null), syscall);
    narrator?.include(deed!, effect, part);
  }
  const first = procedure.next();
  if (first.done) process.nextTick(done, null, first.value);
  else submit(first.value);
}

export function promiseOf<T>(procedure: Procedure<T>, name?: string): Promise<T> {
  return new Promise((resolve, reject) =>
    performLater(procedure, (error, value) => (error === null ? resolve(value as T) : reject(error as Error)), name),
  );
}
