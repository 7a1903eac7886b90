import type { Step } from '../engine/index.ts';
import type { Wait } from '../protocol/index.ts';
import { describeWaits } from './deadlock.ts';
import { at } from './stack.ts';

const SAMPLE_STEPS = 200;
const MAX_LINES = 8;

/** Often the test itself stands still, and all that goes on is a timer that has nothing to do with it. */
export function describeLivelock(steps: readonly Step[], waits: Wait[]): string {
  const repeating = new Set(steps.slice(-SAMPLE_STEPS).map(({ label, where }) => `  ${label}${at(where?.site)}`));
  return [
    `Livelock: the test had not finished after ${steps.length} steps, the last half of them under a fair strategy.`,
    ...describeWaits(waits).slice(0, MAX_LINES),
    'It keeps repeating:',
    ...[...repeating].slice(0, MAX_LINES),
    'If it simply needs more steps, raise --max-steps (maxSteps).',
  ].join('\n');
}
