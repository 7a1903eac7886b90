import type { Site } from '../../protocol/index.ts';
import { Kind } from '../run/event.ts';
import type { Name } from '../schedule/event-names.ts';
import type { Step } from '../schedule/recorder.ts';
import type { Departure } from '../schedule/schedule.ts';

/** What a run under some departures did. The signature is null if it passed. */
export interface Attempt {
  signature: string | null;
  steps: readonly Step[];
  /** The events that did not fire, where those are known. */
  unfired?: readonly Step[] | undefined;
  /** What each choice other than 0 meant, in words, by `choiceKey`. */
  choices?: Readonly<Record<string, string>>;
  /** Tells its schedule from others. */
  hash?: number;
  /** How long it waited for local calls. */
  slownessMs?: number;
  origin?: ErrorOrigin | undefined;
}

/** Where the error of a failing run comes from. Hooks and `finally` blocks may take many more steps after it. */
export interface ErrorOrigin {
  /** How many steps had begun when it was made. */
  step: number;
  /** Whether it speaks of a time-out. Libraries make those in advance, for the sake of their stack. */
  isTimeOut: boolean;
  /** The user's line that made it. */
  site?: Site | undefined;
}

export type Attempter = (departures: readonly Departure[]) => Promise<Attempt>;

export const isCall = ({ kind }: Step): boolean => kind === Kind.Io || kind === Kind.Effect;

export function isNamed(step: Name, name: number): boolean {
  return step.id === name || step.alias === name;
}
