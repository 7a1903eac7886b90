import { inspect } from 'node:util';
import { type Event, labelOf, type Recorder, type Run, State } from '../engine/index.ts';
import type { Wait } from '../protocol/index.ts';
import { MAX_WAITS } from '../protocol/limits.ts';
import { at } from './stack.ts';
import type { Sources } from './sources.ts';

const A_PROMISE = 'a promise';

interface Await {
  promise: Promise<unknown>;
  site: number;
  lane: () => string;
}

const createAwaits = (): Await[] => [];

/** Notes an `await` of a recorded run, so that a deadlock can say where the test stands. */
export function noteAwait(run: Run, site: number, value: unknown): void {
  const { task, observer } = run;
  if (value instanceof Promise)
    run
      .local(createAwaits)
      .push({ promise: value, site, lane: observer!.narrator?.laneHere() ?? (() => task.displayName) });
  observer!.narrator?.passedSite(site, value, true);
}

/** Where the user's code still waited as a recorded run ended, in the order of arriving there. */
export function pendingAwaitsOf(run: Run): number[] {
  return (run.existing(createAwaits) ?? []).filter(({ promise }) => isPending(promise)).map(({ site }) => site);
}

function isPending(promise: Promise<unknown>): boolean {
  return /^[^{]*\{\s*<pending>/.test(inspect(promise, { depth: 0, customInspect: false }));
}

/** A worker's callbacks also wait, but only because it does. */
function blockedEvents(run: Run): Event[] {
  const blocked = run.loop.live.filter(
    ({ gate, state, foreign, resource }) => gate !== null && state === State.Waiting && (!foreign || resource !== 0),
  );
  return blocked.sort((a, b) => a.serial - b.serial);
}

/** Blocked operations, each of which waits for the task of the next; empty if there is no such ring. */
export function cycleOf(run: Run): Event[] {
  const blocked = blockedEvents(run);
  const waitOf = new Map(blocked.map((event) => [event.task, event]));
  const visited = new Set<Event>();
  const path: Event[] = [];
  function walk(event: Event): Event[] | undefined {
    if (visited.has(event)) return path.includes(event) ? path.slice(path.indexOf(event)) : undefined;
    visited.add(event);
    path.push(event);
    for (const { task } of event.gate!.holders()) {
      const cycle = waitOf.has(task) && path.length < MAX_WAITS ? walk(waitOf.get(task)!) : undefined;
      if (cycle) return cycle;
    }
    path.pop();
    return undefined;
  }
  for (const event of blocked) {
    const cycle = walk(event);
    if (cycle) return cycle;
  }
  return [];
}

/** Who waits where, with the cycle first. */
export function waitsOf(run: Run, recorder: Recorder, sources: Sources): Wait[] {
  const cycle = cycleOf(run);
  const waits: Wait[] = [...new Set([...cycle, ...blockedEvents(run)])].slice(0, MAX_WAITS).map((event) => ({
    task: event.task.displayName,
    label: labelOf(event),
    site: recorder.placeOf(event).site,
    heldBy: event
      .gate!.holders()
      .slice(0, MAX_WAITS)
      .map(({ task, since }) => ({ task: task.displayName, site: since && recorder.placeOf(since).site })),
    inCycle: cycle.includes(event),
  }));
  const blockedTasks = new Set(waits.map(({ task }) => task));
  for (const { promise, site, lane } of run.existing(createAwaits) ?? []) {
    if (waits.length === MAX_WAITS || blockedTasks.has(lane()) || !isPending(promise)) continue;
    waits.push({ task: lane(), label: A_PROMISE, site: sources.site(site), heldBy: [], inCycle: false });
  }
  return waits;
}

export function describeDeadlock(waits: Wait[]): string {
  const ring = waits.filter(({ inCycle }) => inCycle).map(({ task }) => task);
  const headline =
    ring.length > 0
      ? `Deadlock: ${[...ring, ring[0]].join(' → ')} each wait for the next.`
      : 'Deadlock: the test has not finished, and nothing is pending that could wake it.';
  return [headline, ...describeWaits(waits)].join('\n');
}

export function describeWaits(waits: Wait[]): string[] {
  const lines = waits.map(({ task, label, site, heldBy }) => {
    // Whom a join waits for is in its label.
    const holders = (label.startsWith('join ') ? [] : heldBy).map(
      (holder) => holder.task + (holder.site ? ` since${at(holder.site).slice(3)}` : ''),
    );
    return `  ${task} waits for ${label === A_PROMISE ? label : `"${label}"`}${at(site)}${holders.length > 0 ? `, held by ${holders.join(' and ')}` : ''}`;
  });
  return [...new Set(lines)];
}
