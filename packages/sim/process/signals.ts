import { constants } from 'node:os';
import { Kind, type Run } from '../../engine/index.ts';
import { inThisContext } from '../core/async-context.ts';
import { sharedStateNamed, threadOf } from '../core/cross-thread-state.ts';
import { nodeError, socketError } from '../core/system-error.ts';
import { rivalsOf, takeTurn } from '../core/turns.ts';
import { die, emit } from './events.ts';

export const TEST_PID = 4242;

/** Node goes on after these unless it listens for them. */
export const HARMLESS_SIGNALS = ['SIGCHLD', 'SIGCONT', 'SIGPIPE', 'SIGURG', 'SIGUSR1', 'SIGWINCH', 'SIGXFSZ'];

/** What the table of processes does for `process.kill`. */
export interface Signaller {
  /** Gives the code of its error, or 'self' if it has ended the caller's own process. */
  signal(pid: number, signal: string | undefined): string | undefined;
}

/** Undefined for 0, which only asks whether a process is there. */
export function signalNameOf(signal: unknown): string | undefined {
  if (signal === 0) return undefined;
  const wanted = typeof signal === 'string' ? signal.toUpperCase() : signal;
  const [name] = Object.entries(constants.signals).find((entry) => entry.includes(wanted as string)) ?? [];
  if (name === undefined) throw nodeError('ERR_UNKNOWN_SIGNAL', `Unknown signal: ${String(signal)}`, TypeError);
  return name;
}

/** A signal for the test's own process. */
export function signalTest(run: Run, signal: string): void {
  if (signal === 'SIGKILL') die(run, 'the signal SIGKILL');
  const deliver = (): unknown =>
    emit(run, signal, signal) || HARMLESS_SIGNALS.includes(signal) || die(run, `the signal ${signal}`);
  run.addCall(Kind.Io, 'signal', inThisContext(deliver), null).detail = signal;
}

/** Gives the code of its error, if it has one. `name` is what a story calls the process. */
export function sendSignal(
  run: Run,
  pid: number,
  signal: string | undefined,
  name = `process ${pid}`,
): string | undefined {
  const thread = threadOf(run);
  if (!thread?.child && pid === TEST_PID) return void (signal && signalTest(run, signal));
  if (thread === undefined && run.existing(rivalsOf) === undefined && pid > 1) return 'ESRCH';
  takeTurn(run, 'kill', signal ? `${name} with ${signal}` : `${name} with 0`);
  const code = ((thread ? thread.fetch('processes') : sharedStateNamed(run, 'processes')) as Signaller).signal(
    pid,
    signal,
  );
  return code === 'self' ? thread!.exit(0) : code;
}

export function kill(run: Run, pid: unknown, signal: unknown = 'SIGTERM'): boolean {
  if (pid === null || !Number.isInteger(Number(pid)))
    throw nodeError('ERR_INVALID_ARG_TYPE', 'The "pid" argument must be of type number.', TypeError);
  const code = sendSignal(run, Number(pid), signalNameOf(signal));
  if (code !== undefined) throw socketError(code, 'kill');
  return true;
}
