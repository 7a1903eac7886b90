import {
  type Attempt,
  current,
  DecisionLog,
  type Departure,
  type Event,
  EventNames,
  FollowDepartures,
  labelOf,
  type Place,
  Recorder,
  type RecorderHooks,
  Run,
  type RunPlan,
  type Schedule,
  type Strategy,
} from '../engine/index.ts';
import type { Diagnosis, FailureKind } from '../protocol/index.ts';
import { drive, outputOf, type Program, type Race, restoreAll } from '../sim/index.ts';
import { describeRace } from './data-race.ts';
import { describeDeadlock, waitsOf } from './deadlock.ts';
import { hintFor, unmetNeedOf } from './unmet-needs.ts';
import { signatureOf } from './signature.ts';
import { at, captureStack, codeAt, framesOf, placeIn, stackOf } from './stack.ts';
import type { RunnableTest } from './runnable-test.ts';
import type { Sources } from './sources.ts';
import { errorNameOf, messageOfThrown } from './thrown.ts';

/** Past this many events a run is traced by its compile-time sites alone, since stacks are slow. */
const MAX_STACKS = 20_000;
const LIVELOCK_SAMPLE_STEPS = 200;

export type Symptoms = { kind: FailureKind } & Pick<
  Diagnosis,
  'message' | 'errorName' | 'stack' | 'site' | 'code' | 'waits' | 'output'
>;

/** All that one recorded run showed. */
export interface Observation extends Attempt {
  departures: Departure[];
  /** Tells its schedule from others. */
  hash?: number;
  /** Set if the run failed and was observed in detail. */
  symptoms?: Symptoms | undefined;
  refused?: string | undefined;
  /** What may help if it fails for the lack of something. */
  hint?: string;
  /** What the test threw. It stays in the process that ran it. */
  thrown?: unknown;
}

/** Runs a schedule. Only a `detailed` run collects source lines and symptoms. */
export type Observe = (schedule: Schedule, detailed: boolean) => Promise<Observation>;

export type Stream = Pick<RecorderHooks, 'step' | 'departure'>;

export function locatingHooks(sources: Sources): RecorderHooks {
  const places = new Map<string, Place>();
  const placeOf = ({ stack = '' }: { stack?: string }): Place => {
    if (!places.has(stack)) places.set(stack, placeIn(framesOf(stack, sources)));
    return places.get(stack)!;
  };
  // An event that no user code made, such as the result of a call, stands where its cause does.
  let cause: Place = {};
  return {
    here: () => placeOf(captureStack()).site,
    locate(event: Event) {
      const own = event.serial < MAX_STACKS && !current.run?.inWorker ? placeOf(captureStack()) : {};
      const inherited = cause;
      return () => {
        const site = own.site ?? sources.site(event.site) ?? inherited.site;
        cause = { site, code: codeAt(site, sources), origin: own.site || own.origin ? own.origin : inherited.origin };
        return cause;
      };
    },
  };
}

export function refusalOf({ sources }: RunnableTest, run: Run, reason?: string): string {
  const { error } = run.ending!;
  const { site, origin } = placeIn(framesOf(stackOf(error), sources));
  const where = site ?? sources.site(run.event?.site ?? 0) ?? origin;
  return `${where ? `${where.file}:${where.line}: ` : ''}${reason ?? messageOfThrown(error)}`;
}

function describeLivelock(run: Run, recorder: Recorder): string {
  const recent = recorder.steps.slice(-LIVELOCK_SAMPLE_STEPS);
  const repeating = [...new Set(recent.map(({ label, where }) => `  ${label}${at(where?.site)}`))];
  const stuck = run.loop.live.filter(({ gate }) => gate?.open === false);
  return [
    `Livelock: the test had not finished after ${run.steps} steps, the last half of them under a fair strategy. ` +
      'If it simply needs more steps, raise --max-steps (maxSteps). It keeps repeating:',
    ...repeating.slice(0, 8),
    ...stuck.slice(0, 8).map((event) => `  while ${event.task.displayName} waits for ${labelOf(event)}`),
  ].join('\n');
}

function symptomsOf({ sources }: RunnableTest, run: Run, recorder: Recorder): Symptoms {
  const { error } = run.ending!;
  const kind = run.ending!.kind as FailureKind;
  const output = outputOf(run);
  if (kind === 'livelock') return { kind, message: describeLivelock(run, recorder), output };
  if (kind === 'data-race') return { kind, ...describeRace(error as Race, sources), output };
  if (kind === 'deadlock') {
    const waits = waitsOf(run, recorder, sources);
    return { kind, message: describeDeadlock(waits), waits, output };
  }
  const frames = framesOf(stackOf(error), sources);
  const { site, origin } = placeIn(frames);
  return {
    kind,
    message: messageOfThrown(error),
    errorName: errorNameOf(error),
    stack: frames
      .map((frame) => `at ${frame.name || '<anonymous>'} (${frame.site.file}:${frame.site.line})`)
      .join('\n'),
    site: site ?? origin,
    code: codeAt(site, sources),
    output,
  };
}

/** Runs the test once under a recorder, which is given the strategy that `decide` makes. */
export function* record(
  runnable: RunnableTest,
  plan: Pick<RunPlan, 'limits' | 'dataSeed'>,
  decide: (names: EventNames) => Strategy,
  detailed: boolean,
  stream: Stream = {},
): Program<Observation> {
  const names = new EventNames();
  const recorder = new Recorder(decide(names), names, { ...(detailed && locatingHooks(runnable.sources)), ...stream });
  const { limits, dataSeed } = plan;
  const run = new Run({ limits, dataSeed, seed: 0, strategy: recorder, observer: recorder, log: new DecisionLog() });
  yield { run, test: runnable.test, audit: detailed };
  if (runnable.isolated && detailed) restoreAll();
  if (run.ending?.kind === 'restart') return yield* record(runnable, plan, decide, detailed, stream);
  const { steps, departures, choices } = recorder;
  const observation: Observation = { signature: null, steps, departures, choices, hash: run.decisions.hash };
  if (run.ending === null) return observation;
  const thrown = run.ending.error;
  if (run.ending.kind === 'refused') return { ...observation, refused: refusalOf(runnable, run) };
  const need = unmetNeedOf(run, departures.length === 0);
  if (need !== undefined && detailed) return { ...observation, refused: refusalOf(runnable, run, need) };
  const symptoms = detailed ? symptomsOf(runnable, run, recorder) : undefined;
  return { ...observation, signature: signatureOf(runnable, run), symptoms, thrown, hint: hintFor(run) };
}

export function observerOf(runnable: RunnableTest, onSlice?: () => void, stream?: Stream): Observe {
  return (schedule, detailed) => {
    onSlice?.();
    return drive(
      record(runnable, schedule, (names) => new FollowDepartures(schedule.departures, names), detailed, stream),
      onSlice,
    );
  };
}
