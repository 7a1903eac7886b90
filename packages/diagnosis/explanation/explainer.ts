// Explains a minimized failure: first the two steps that conflict, and then what brings their order about.
import {
  type Attempt,
  type Attempter,
  type Budget,
  type Course,
  type Departure,
  findPivot,
  type Pivot,
  type Schedule,
  type Step,
  type Trigger,
  triggerOf,
  triggerOfTwin,
} from '../../engine/index.ts';
import type { Diagnosis } from '../../protocol/index.ts';
import { MAX_LABEL_LENGTH, MAX_MESSAGE_LENGTH, MAX_NARRATED_STEPS } from '../../protocol/limits.ts';
import { storable } from '../../protocol/text.ts';
import type { Observation, Observe, Symptoms, Trial } from '../observe.ts';
import type { Story, ToldStep } from '../story/story.ts';
import { conflictOf, conflictOfCut, textOf, type Told } from './conflict.ts';
import { sidesOf } from './sides.ts';
import { traceOf } from './trace.ts';

/** So many twins are asked for a pair of steps. */
const MAX_TWINS = 2;

export type Explanation = Pick<Diagnosis, 'explanation' | 'conflict' | 'trace' | 'twin'> & { symptoms: Symptoms };

type Narrated = Omit<Observation, keyof Story> & Story;

/** The same step in another run. An id can fall to another event once two runs have parted. */
function counterpartOf(step: Step, steps: readonly ToldStep[]): ToldStep | undefined {
  return steps.find((each) => each.id === step.id && each.kind === step.kind);
}

const isAlike = (a: ToldStep, b: ToldStep | undefined): boolean => a.label === b?.label && a.task === b.task;

export class Explainer {
  constructor(
    private readonly observe: Observe,
    private readonly schedule: Schedule,
    private readonly failing: Observation,
    private readonly newBudget: () => Budget,
  ) {}

  /** For a failure that no order is known to avoid. */
  async plainly(sentence: string): Promise<Explanation> {
    const { steps, symptoms } = await this.narrateFailure();
    return { explanation: storable(sentence, MAX_MESSAGE_LENGTH), trace: traceOf(steps), symptoms: symptoms! };
  }

  async byDepartures(): Promise<Explanation> {
    const failing = await this.narrateFailure();
    return this.explain(failing, await triggerOf(this.schedule.departures, failing, this.attempt));
  }

  /** For a failure on the natural schedule, from the departures under which the test passes. */
  async byTwin(departures: readonly Departure[]): Promise<Explanation> {
    const failing = await this.narrateFailure();
    return this.explain(failing, await triggerOfTwin(departures, await this.narrate({ departures }), this.attempt));
  }

  private readonly attempt: Attempter = (departures) => this.run({ departures });

  /** A run that is refused has not passed. */
  private async run(trial: Partial<Trial>): Promise<Attempt> {
    const run = await this.observe({ ...this.schedule, ...trial }, false);
    return run.refused === undefined ? run : { ...run, signature: '' };
  }

  private async explain(failing: Narrated, { sentence, steps, twins }: Trigger): Promise<Explanation> {
    const own = (step: Step, story: Story): ToldStep | undefined =>
      counterpartOf(step, [...story.steps, ...story.unfired]);
    const triggers = steps.flatMap((step) => own(step, failing) ?? []);
    const found = await this.findConflict(failing, twins);
    const twin = found?.twin ?? (twins[0] && (await this.narrate({ departures: twins[0].departures })));
    const told = found?.told ?? this.findCut(failing, twins, triggers);
    const keys = [...(told?.steps ?? []), ...triggers];
    const [first, second] = (told?.sides ?? []).map(({ step }) => twin && own(step, twin));
    const sidesOfTwin = found && first && second ? sidesOf(first, second) : [];
    const text = (words: string): string => storable(words, MAX_MESSAGE_LENGTH);
    return {
      explanation: text(told ? textOf(told, sentence) : sentence),
      conflict: told && {
        summary: text(told.summary),
        subject: told.subject && storable(told.subject, MAX_LABEL_LENGTH),
        anomaly: told.anomaly,
        repair: told.repair,
        trigger: text(sentence),
      },
      trace: traceOf(failing.steps, keys, told?.sides),
      twin:
        twin &&
        traceOf(
          twin.steps,
          keys.flatMap((step) => counterpartOf(step, twin.steps) ?? []),
          sidesOfTwin,
        ),
      symptoms: failing.symptoms!,
    };
  }

  private async findConflict(failing: Narrated, twins: Course[]): Promise<{ told: Told; twin: Narrated } | undefined> {
    const course = { departures: this.schedule.departures, steps: this.failing.steps };
    const budget = this.newBudget();
    for (const twin of twins.slice(0, MAX_TWINS)) {
      const pivot = await findPivot(course, twin, (ordering) => this.run(ordering), budget);
      const found = pivot && (await this.tellPivot(pivot, failing, twin));
      if (found) return found;
    }
    return undefined;
  }

  /** The twin that is shown is the plainest run that has the two steps the other way round. */
  private async tellPivot(
    pivot: Pivot,
    failing: Narrated,
    plain: Course,
  ): Promise<{ told: Told; twin: Narrated } | undefined> {
    const placeIn = ({ steps }: Story, id: number): number => steps.findIndex((step) => step.id === id);
    const near = await this.narrate(pivot.passing);
    const [first, moved] = [failing.steps[placeIn(failing, pivot.first)], near.steps[placeIn(near, pivot.second)]];
    if (near.signature !== null || first === undefined || moved === undefined) return undefined;
    const after = failing.steps.slice(placeIn(failing, pivot.first) + 1);
    const same = counterpartOf(moved, [...after, ...failing.unfired]);
    // What has not happened has touched nothing, so the run in which it has says what it would.
    const known = same?.heading === moved.heading ? same : after.find((step) => isAlike(moved, step));
    const second = known?.isPending
      ? Object.assign(known, { accesses: moved.accesses })
      : (known ?? { ...moved, group: undefined, isPending: true });
    const twin = await this.narrate({ departures: plain.departures });
    const [early, late] = [placeIn(twin, second.id), placeIn(twin, first.id)];
    const shows =
      twin.signature === null && isAlike(second, twin.steps[early]) && late > early && isAlike(first, twin.steps[late]);
    return { told: conflictOf(first, second, failing), twin: shows ? twin : near };
  }

  private findCut(failing: Narrated, twins: Course[], triggers: ToldStep[]): Told | undefined {
    const isOnlyCuts = twins.length > 0 && this.schedule.departures.every(({ type }) => type === 'choice');
    return isOnlyCuts ? triggers.map((read) => conflictOfCut(read, failing)).find(Boolean) : undefined;
  }

  /** Narrating must not change a run. If it has, or the run takes its process with it, the bare events have to do. */
  private async narrateFailure(): Promise<Narrated> {
    const { failing } = this;
    const bare = { ...failing, unfired: [], ring: [] };
    if (failing.isFatal || failing.steps.length > MAX_NARRATED_STEPS) return bare;
    const told = await this.narrate({});
    const isSame =
      told.signature === failing.signature && told.steps.at(-1)?.fingerprint === failing.steps.at(-1)?.fingerprint;
    if (!isSame) return bare;
    const { waits, message } = told.symptoms!;
    return { ...told, symptoms: { ...failing.symptoms!, ...(waits && { waits, message }) } };
  }

  private async narrate(trial: Partial<Trial>): Promise<Narrated> {
    const isNarrated = this.failing.steps.length <= MAX_NARRATED_STEPS;
    const run = await this.observe({ ...this.schedule, ...trial, isNarrated }, true);
    return { ...run, unfired: [], ring: [], ...run.story };
  }
}
