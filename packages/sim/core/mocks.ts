// A mock that answers at once hides every race around it. Under `--slow-mocks`, what it resolves may arrive later.
import { current, type Event, Kind, type Run } from '../../engine/index.ts';
import { threadOf } from './cross-thread-state.ts';
import { openingsOf } from './openings.ts';
import { markable, markFields } from './set-up.ts';

const MOCK_ANSWERS = 'mock answers';

interface Mocks {
  /** Decided at a run's first mock. Otherwise each is decided by itself. */
  areAllSlow: boolean | undefined;
  /** Whether a mock has used up an answer that it had for one call. */
  isOneOffUsed: boolean;
  hasDelayed: boolean;
}

export const mocksOf = (run: Run): Mocks =>
  markable<Mocks>(run, { areAllSlow: undefined, isOneOffUsed: false, hasDelayed: false }, markFields);

/** A test with fake timers sets the order itself, and counts on its mocks being done when it moves the clock. */
const hasFakeTimers = (): boolean => setTimeout !== timers.simulated;

/** The simulation's own `setTimeout`, once it is in place. */
export const timers: { simulated?: unknown } = {};

function isSlow(run: Run, mocks: Mocks): boolean {
  if (mocks.areAllSlow === undefined) {
    mocks.areAllSlow = run.choose(2) === 1;
    if (mocks.areAllSlow) run.observer?.chose('mocks take time from the one');
  }
  if (mocks.areAllSlow) return true;
  if (run.choose(2, true) === 0) return false;
  run.observer?.chose('the mock takes time');
  return true;
}

function arrive({ data }: Event): void {
  (data as () => void)();
}

/** Takes what a mock gives, and gives what its caller gets. A promise with more to it stays as it is. */
export function mocked<T>(value: T): T {
  const { run } = current;
  if (run === null || !(value instanceof Promise) || threadOf(run)) return value;
  if (Object.getPrototypeOf(value) !== Promise.prototype || Object.keys(value).length > 0) return value;
  run.local(openingsOf).hasMocks = true;
  if (!run.limits.slowMocks || run.isSettingUp || hasFakeTimers()) return value;
  const mocks = run.local(mocksOf);
  if (!isSlow(run, mocks)) return value;
  mocks.hasDelayed = true;
  // Its rejection reaches the caller with the answer; until then it is not unhandled.
  value.catch(() => {});
  return new Promise((resolve) => {
    const { call } = run.addCall(Kind.Io, MOCK_ANSWERS, arrive, () => resolve(value));
    call!.local = call!.pooled = false;
  }) as T;
}

/** Takes the answer that a mock has for one call, if it has one. */
export function oneOff<T>(answer: T): T {
  if (answer !== undefined && current.run?.limits.doubled) current.run.local(mocksOf).isOneOffUsed = true;
  return answer;
}

export const hasSlowMock = (run: Run): boolean => run.existing(mocksOf)?.hasDelayed === true;

export const isMockAnswer = ({ label }: Pick<Event, 'label'>): boolean => label === MOCK_ANSWERS;

/** Whether a mock has yet to answer. */
export const awaitsMock = (run: Run): boolean => hasSlowMock(run) && run.loop.live.some(isMockAnswer);
