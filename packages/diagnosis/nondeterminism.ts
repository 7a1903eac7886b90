import type { Step } from '../engine/index.ts';
import { MAX_LABEL_LENGTH } from '../protocol/limits.ts';
import type { Observation } from './observe.ts';
import { at } from './stack.ts';

const LIKELY_CAUSE =
  'The likely cause is state that outlives a run, or a source of chance that Heddle does not control, such as a ' +
  'generated key or the statistics of V8. Make all state inside the test, and fake such sources.';

function describe(step: Step | undefined, { signature }: Observation): string {
  if (step === undefined) return signature === null ? 'the end of the test' : 'a failure';
  return `"${step.label}"${at(step.where?.site)} after ${step.timeMs} ms`;
}

/** Says where two runs under the same decisions part, if they do. */
export function differenceBetween(a: Observation, b: Observation): string | undefined {
  const length = Math.max(a.steps.length, b.steps.length);
  let index = 0;
  const same = (x?: Step, y?: Step): boolean => x?.fingerprint === y?.fingerprint && x?.timeMs === y?.timeMs;
  while (index < length && same(a.steps[index], b.steps[index])) index++;
  if (index === length && a.signature === b.signature) return undefined;
  return (
    `The test is not deterministic: under the same schedule, step ${index + 1} was ` +
    `${describe(a.steps[index], a)} in one run and ${describe(b.steps[index], b)} in the next. ${LIKELY_CAUSE}`
  );
}

export function unrepeatable(what: string): string {
  const remedy = what === 'crash' ? ' If each run leaves memory behind, raise --memory.' : '';
  return `The test is not deterministic: a run failed (${what}), and did not when its schedule was repeated. ${LIKELY_CAUSE}${remedy}`;
}

export function failsOnlyLater(message: string): string {
  const summary = message.split('\n', 1)[0]!.slice(0, MAX_LABEL_LENGTH);
  return `The test is not deterministic: a run failed ("${summary}"), and did not as the first run of a new process. ${LIKELY_CAUSE}`;
}

export function strayed(): string {
  return `The test is not deterministic, so dfs cannot go through its schedules: the same decisions led to other events. ${LIKELY_CAUSE}`;
}

export function differsFromRepeat(): string {
  return `The test is not deterministic: a run took other steps than when its schedule was repeated. ${LIKELY_CAUSE}`;
}
