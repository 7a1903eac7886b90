// The known shapes of a race. Each rule starts from the two steps that conflict, and asks the run for all else that
// its name claims.
import type { Anomaly } from '../../protocol/index.ts';
import { brief } from '../../protocol/text.ts';
import { at } from '../stack.ts';
import type { Story, ToldAccess, ToldStep } from '../story/story.ts';
import { areApart, isReading, isSameThing, isWriting, nameOf, type Side, verbOf } from './sides.ts';

export interface Named {
  anomaly: Anomaly;
  repair: string;
  summary: string;
  /** The further steps that the summary speaks of. */
  steps: ToldStep[];
}

interface Touch {
  step: ToldStep;
  access: ToldAccess;
  /** In the run. What was still pending comes last. */
  place: number;
}

interface Clash {
  first: Touch;
  second: Touch;
  /** All that the run has touched, in order. */
  touches: Touch[];
  /** "A did this before B did that". */
  opening: string;
}

type Kind = ToldAccess['kind'];
type Rule = (clash: Clash) => Named | undefined;

const ATOMIC: Partial<Record<Kind, string>> = {
  table: 'Change the row in one UPDATE, or read it with SELECT … FOR UPDATE in the transaction that writes it.',
  key: 'Change the key in one command or script, or WATCH it on a connection that nothing else uses.',
  file: 'Hold a lock from the read to the write, and write only what has changed.',
};
const ONE_STEP: Partial<Record<Kind, string>> = {
  table:
    'Let the database decide: a constraint with ON CONFLICT, a condition in the statement, or SELECT … FOR UPDATE.',
  key: 'Check and act in one command, such as SET … NX, or in one script.',
  file: 'Act without checking, and handle the error; to create, open with the flag "wx".',
};
const LOCKED = 'Hold one lock across both steps, or make them one atomic operation.';

const quote = ({ label, where }: ToldStep): string => `"${brief(label)}"${at(where?.site)}`;
const laneOf = ({ step }: Touch): string => step.task;
const succeeded = ({ access, step }: Touch): boolean => access.error === undefined || step.isPending === true;

/** What one lane does to the thing that a touch is about, without the commits that repeat it. */
function ownTouches({ touches }: Clash, own: Touch): Touch[] {
  return touches.filter(
    (each) =>
      laneOf(each) === laneOf(own) &&
      each.access.by === undefined &&
      isSameThing(each.access, own.access) &&
      !areApart(each.access, own.access),
  );
}

/** For a commit, the statement that it has made final. */
function originOf({ touches }: Clash, touch: Touch): Touch {
  return touches.find(({ step, access }) => step.id === touch.access.by && isSameThing(access, touch.access)) ?? touch;
}

/** Whether the first lane has had a new look between the second step and its own act. One call may read in several steps. */
function looksAgain(clash: Clash, act: Touch): boolean {
  const { first, second } = clash;
  return ownTouches(clash, first).some(
    ({ access, place, step }) =>
      access.use === first.access.use && place > second.place && place < act.place && step.group !== first.step.group,
  );
}

/** Whether a write puts a value of its own in the place of another's. */
function overwrites(later: Touch, earlier: Touch): boolean {
  const [a, b] = [later.access, earlier.access];
  const sameRows = JSON.stringify(a.row ?? {}) === JSON.stringify(b.row ?? {});
  const sameColumns = !a.columns || !b.columns || a.columns.some((column) => b.columns!.includes(column));
  return (
    (a.use === 'replace' || a.use === 'truncate') && sameRows && sameColumns && succeeded(later) && succeeded(earlier)
  );
}

const lostUpdate: Rule = (clash) => {
  const { first, second, opening } = clash;
  if (!isWriting(second.access)) return undefined;
  const repair = ATOMIC[first.access.kind] ?? LOCKED;
  const found = (summary: string, ...more: Touch[]): Named => ({
    anomaly: 'lost update',
    repair,
    summary,
    steps: more.map(({ step }) => step),
  });
  const write = originOf(clash, second);
  const lastRead = ownTouches(clash, write).findLast(
    ({ access, place }) => access.use === 'read' && place < write.place,
  );
  if (isWriting(first.access)) {
    if (!lastRead || lastRead.place > first.place || !overwrites(write, first)) return undefined;
    const summary = `${laneOf(second)} read ${nameOf(lastRead.access)} before ${laneOf(first)} ${verbOf(first.access)} it, and wrote it back afterwards`;
    return write.step.isPending ? undefined : found(summary, lastRead, write);
  }
  if (first.access.use !== 'read') return undefined;
  const later = ownTouches(clash, first).filter(({ place }) => place > first.place);
  const back = later.find(({ access }) => isWriting(access));
  if (back === undefined || back.step.isPending) return undefined;
  if (back.place > write.place) {
    const isLost = !looksAgain(clash, back) && overwrites(back, write);
    return isLost ? found(`${opening}, and wrote it back afterwards`, back, write) : undefined;
  }
  if (!lastRead || lastRead.place > back.place || second.step.isPending || !overwrites(write, back)) return undefined;
  return found(
    `${opening}. Each had read it before either wrote, so the later write undid that of ${laneOf(first)}`,
    lastRead,
    back,
    write,
  );
};

/** Each has read what the other then changed, and no row has been written twice. */
const writeSkew: Rule = (clash) => {
  const { first, second, touches, opening } = clash;
  if (first.access.kind !== 'table' || first.access.use !== 'read' || !isWriting(second.access)) return undefined;
  const theirs = originOf(clash, second);
  const isApart = ({ access }: Touch): boolean =>
    !isSameThing(access, theirs.access) || areApart(access, theirs.access);
  const writes = touches.filter(
    (each) =>
      laneOf(each) === laneOf(first) &&
      each.place > first.place &&
      isWriting(each.access) &&
      each.access.by === undefined,
  );
  if (!writes.every(isApart) || ![...writes, theirs].every(succeeded)) return undefined;
  for (const write of writes) {
    const read = ownTouches(clash, { ...write, step: second.step }).find(
      ({ access, place }) => access.use === 'read' && place < Math.min(write.place, theirs.place),
    );
    if (read === undefined) continue;
    return {
      anomaly: 'write skew',
      repair: 'Lock the rows that the decision rests on with SELECT … FOR UPDATE, or use SERIALIZABLE and retry.',
      summary: `${opening}, and then ${verbOf(write.access)} ${nameOf(write.access)}, which ${laneOf(second)} had read`,
      steps: [read.step, write.step, theirs.step],
    };
  }
  return undefined;
};

const checkThenAct: Rule = (clash) => {
  const { first, second, opening } = clash;
  const found = (summary: string, ...more: Touch[]): Named => ({
    anomaly: 'check then act',
    repair: ONE_STEP[first.access.kind] ?? LOCKED,
    summary,
    steps: more.map(({ step }) => step),
  });
  if (isReading(first.access) && isWriting(second.access)) {
    const act = ownTouches(clash, first).find(({ access, place }) => place > first.place && isWriting(access));
    if (act === undefined || act.step.isPending || looksAgain(clash, act)) return undefined;
    const words = `${opening}, and then ${verbOf(act.access)} it without looking again`;
    const theirs = ownTouches(clash, second);
    const lost = theirs.find((each) => each.place > act.place && isWriting(each.access) && !succeeded(each));
    const check = lost && theirs.findLast(({ access, place }) => place < act.place && isReading(access));
    if (!lost || !check) return found(words, act, originOf(clash, second));
    return found(
      `${words}. ${laneOf(second)} had looked too, and its ${quote(lost.step)} then failed`,
      act,
      check,
      lost,
    );
  }
  const earlier = ownTouches(clash, second).filter(
    ({ place, step }) => place < second.place && step.group !== second.step.group,
  );
  const check = earlier.at(-1);
  if (second.access.use === 'lock') return undefined;
  if (!isWriting(first.access) || succeeded(second) || !check || !isReading(check.access) || check.place > first.place)
    return undefined;
  const name = nameOf(check.access);
  return found(
    `${laneOf(second)} ${verbOf(check.access)} ${name} before ${laneOf(first)} ${verbOf(first.access)} it, and ${verbOf(second.access)} it afterwards`,
    check,
  );
};

const halfWritten: Rule = (clash) => {
  const { first, second } = clash;
  const [reader, other] = isReading(first.access) ? [first, second] : [second, first];
  if (reader.access.kind !== 'file' || !isReading(reader.access) || !succeeded(reader) || reader.step.isPending)
    return undefined;
  const writes = ownTouches(clash, other).filter(
    ({ access }) => isWriting(access) && isSameThing(access, reader.access),
  );
  const start = writes.findLast(({ access, place }) => place < reader.place && /^(truncate|create)$/.test(access.use));
  // The next write to a file that has been opened goes to the same one, unless it is a rename.
  const rest = writes.find(({ place }) => place > reader.place);
  const reads = ownTouches(clash, reader).some(({ access }) => access.use === 'read');
  if (!start || !reads || !rest || !/\bwrite\b/.test(rest.access.label ?? rest.step.label)) return undefined;
  return {
    anomaly: 'read of a half-written file',
    repair: 'Read once the writer has closed the file, or write to another name and rename it once it is whole.',
    summary: `${laneOf(reader)} read ${nameOf(reader.access)} after ${laneOf(other)} had ${verbOf(start.access)} it, and before all of it was written`,
    steps: [start.step, rest.step],
  };
};

const missedEvent: Rule = ({ first, second, opening }) =>
  first.access.use === 'notify' && second.access.use === 'listen'
    ? {
        anomaly: 'missed event',
        repair: 'Have the listener in place before the event can happen, or look at the state once it is.',
        summary: opening,
        steps: [],
      }
    : undefined;

const useAfterClose: Rule = ({ first, second }) => {
  if (first.access.use !== 'close' || second.access.use === 'close') return undefined;
  const isRequest = second.access.kind === 'connection' && second.access.use === 'read';
  const rest = isRequest
    ? `while ${quote(second.step)} from ${second.step.from} was on its way over it`
    : `and ${laneOf(second)} ${second.step.isPending ? 'had yet to use it' : 'used it afterwards'}`;
  const closing = isRequest ? 'The server closed a connection' : `${laneOf(first)} closed ${nameOf(first.access)}`;
  return {
    anomaly: 'use after close',
    repair: isRequest
      ? 'Have the client give up an idle connection before the server does, or retry a request that a reused one has lost.'
      : 'Close only once all that uses it is done, and let nothing begin after that.',
    summary: `${closing} in ${quote(first.step)}, ${rest}`,
    steps: [],
  };
};

const IN_ANY_LANES = [missedEvent, useAfterClose, halfWritten];
const IN_TWO_LANES = [writeSkew, lostUpdate, checkThenAct];

/** The two steps must be among those that take or wait for the locks of the ring. */
function lockOrder([first, second]: Side[], { steps, unfired, ring }: Story): Named | undefined {
  const ids = ring.flatMap(({ wait, hold }) => [wait, hold]);
  if (ring.length < 2 || !ids.includes(first!.step.id) || !ids.includes(second!.step.id)) return undefined;
  const stepOf = (id: number | undefined): ToldStep | undefined =>
    [...steps, ...unfired].find((step) => step.id === id);
  const links = ring.map(({ wait, hold }) => ({ wait: stepOf(wait), hold: stepOf(hold) }));
  const clauses = links.flatMap(({ wait, hold }) =>
    wait && hold
      ? `${wait.task} waited in ${quote(wait)} for a lock that ${hold.task} had taken in ${quote(hold)}`
      : [],
  );
  if (clauses.length < links.length) return undefined;
  return {
    anomaly: 'lock-order deadlock',
    repair: 'Take the locks in one order everywhere, or take a weaker one.',
    summary: `${clauses.slice(0, -1).join(', ')}, and ${clauses.at(-1)}`,
    steps: links.flatMap(({ wait, hold }) => [hold!, wait!]),
  };
}

export function anomalyOf(sides: [Side, Side], story: Story, opening: string): Named | undefined {
  const deadlock = lockOrder(sides, story);
  if (deadlock !== undefined || sides[0].access === undefined) return deadlock;
  const steps = [...new Set([...story.steps, sides[1].step])];
  const touches = steps.flatMap((step, place) => (step.accesses ?? []).map((access) => ({ step, access, place })));
  const [first, second] = sides.map((side) => touches.find(({ access }) => access === side.access)!);
  const clash = { first: first!, second: second!, touches, opening };
  if (!isSameThing(first!.access, second!.access)) return undefined;
  const rules = laneOf(first!) === laneOf(second!) ? IN_ANY_LANES : [...IN_ANY_LANES, ...IN_TWO_LANES];
  return rules.map((rule) => rule(clash)).find(Boolean);
}
