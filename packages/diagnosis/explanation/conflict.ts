// Puts the conflict of two steps into words.
import { Kind } from '../../engine/index.ts';
import type { Conflict } from '../../protocol/index.ts';
import { brief, storable } from '../../protocol/text.ts';
import { adviceOf } from '../../protocol/trace.ts';
import { at } from '../stack.ts';
import type { Story, ToldStep } from '../story/story.ts';
import { anomalyOf } from './anomalies.ts';
import { isSameThing, nameOf, type Side, sidesOf, verbOf } from './sides.ts';

export interface Told extends Omit<Conflict, 'trigger'> {
  sides: [Side, Side];
  /** The further steps that it speaks of. */
  steps: ToldStep[];
}

const MAX_CODE_LENGTH = 80;

const HAPPENINGS: Record<Kind, [past: string, plain: string]> = {
  [Kind.Sync]: ['ran', 'run'],
  [Kind.Yield]: ['resumed', 'resume'],
  [Kind.Effect]: ['took effect', 'take effect'],
  [Kind.Io]: ['completed', 'complete'],
  [Kind.Immediate]: ['ran', 'run'],
  [Kind.Timer]: ['fired', 'fire'],
  [Kind.Spurious]: ['happened', 'happen'],
};

const placeOf = ({ step, access }: Side): string => at(access?.where?.site ?? step.where?.site ?? step.where?.origin);

/** What a step has led to, which is often what the user knows it by. */
function sequelOf({ began, ran, where }: ToldStep): string {
  if (began !== undefined) return `, and led to "${brief(began)}",`;
  const isElsewhere = ran?.code && at(ran.site) !== at(where?.site);
  return isElsewhere ? `, and led to \`${storable(ran.code!, MAX_CODE_LENGTH)}\`${at(ran.site)},` : '';
}

/** For steps that share nothing that Heddle can see, such as a variable. */
function happening(step: ToldStep): string {
  const isMessage = step.kind === Kind.Io && (step.from !== undefined || /^(socket|message)\b/.test(step.label));
  const [past, plain] = isMessage ? ['arrived', 'arrive'] : HAPPENINGS[step.kind];
  return `${step.isAnswer ? 'the answer to ' : ''}"${brief(step.label)}"${placeOf({ step })} ${step.isPending ? `could ${plain}` : past} in ${step.task}`;
}

function openingOf([first, second]: [Side, Side]): string {
  if (!first.access || !second.access)
    return `${happening(first.step)}${sequelOf(first.step)} before ${happening(second.step)}`;
  const other = first.step.task === second.step.task ? 'it' : second.step.task;
  const object = isSameThing(first.access, second.access) && other !== 'it' ? 'it' : nameOf(second.access);
  const before = `${first.step.task} ${verbOf(first.access)} ${nameOf(first.access)}`;
  return `${before} before ${other} ${verbOf(second.access, second.step.isPending)} ${object}`;
}

export function conflictOf(first: ToldStep, second: ToldStep, story: Story): Told {
  const sides = sidesOf(first, second);
  const opening = openingOf(sides);
  const { anomaly, repair, summary = opening, steps = [] } = anomalyOf(sides, story, opening) ?? {};
  const committed = story.steps.filter(({ id }) => sides.some(({ access }) => access?.by === id));
  const subject = sides[0].access && nameOf(sides[0].access);
  return {
    summary: `${summary.replace(/^the /, 'The ')}.`,
    subject,
    anomaly,
    repair,
    sides,
    steps: [...steps, ...committed],
  };
}

/** A message that came in two reads, where one read passes. */
export function conflictOfCut(read: ToldStep, story: Story): Told | undefined {
  const rest = [...story.steps, ...story.unfired].find(
    (step) =>
      step.madeAfter === story.steps.indexOf(read) + 1 && step.from !== undefined && step.resource === read.resource,
  );
  if (rest === undefined || read.from === undefined || !/\(part \d+\)$/.test(read.label)) return undefined;
  const summary = `"${brief(rest.heading!)}" from ${rest.from} reached ${rest.task} in pieces, and the first was handled before the rest had come.`;
  return { summary, sides: [{ step: read }, { step: rest }], steps: [] };
}

/** All of it as one text, for where nothing else is shown. */
export function textOf({ summary, anomaly, repair, sides }: Told, trigger: string): string {
  const [first, second] = sides.map((side) => `"${brief(side.access?.label ?? side.step.label)}"${placeOf(side)}`);
  const where =
    summary.includes(first!) && summary.includes(second!) ? [] : [`The two steps are ${first} and ${second}.`];
  const advice = adviceOf({ anomaly, repair });
  return [summary, ...where, trigger, ...(advice ? [advice] : [])].join(' ');
}
