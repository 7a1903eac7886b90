import { Gate, Kind, type Run } from '../../engine/index.ts';
import { callOf } from './history-columns.ts';
import { type Entry, outcomeOf } from './history.ts';

export type Call = Pick<Entry, 'name' | 'args'>;

export interface Shape {
  tasks: number;
  callsPerTask: number;
}

/** A place for a call, which waits for the calls in the places before it. */
interface Slot {
  lane: string;
  call: Call | undefined;
  after: Slot[];
  done: boolean;
}

const isOver = (slot: Slot): boolean => slot.done || (slot.call === undefined && slot.after.every(isOver));

/**
 * One call first, then those of the tasks side by side, then one more. Each place is a choice whose natural
 * answer is no call, so whatever minimizes the schedule also drops the calls that play no part.
 */
function drawSlots(run: Run, calls: Call[], { tasks, callsPerTask }: Shape): Slot[] {
  const slots: Slot[] = [];
  function slot(lane: string, after: Slot[]): Slot {
    const choice = run.choose(calls.length + 1);
    run.observer?.chose('');
    slots.push({ lane, call: calls[choice - 1], after, done: false });
    return slots.at(-1)!;
  }
  const first = slot('main', []);
  const lasts = Array.from({ length: tasks }, (_, task) => {
    let last = first;
    for (let call = 0; call < callsPerTask; call++) last = slot(`task ${String.fromCharCode(65 + task)}`, [last]);
    return last;
  });
  slot('main', lasts);
  return slots;
}

/** Draws a scenario, and runs it on the object. */
export async function runScenario(run: Run, target: object, calls: Call[], shape: Shape): Promise<Entry[]> {
  const slots = drawSlots(run, calls, shape);
  const gates = slots.map(({ after }) => new Gate(() => after.every(isOver)));
  let moments = 0;
  async function perform(slot: Slot, place: number): Promise<Entry[]> {
    const { lane, call } = slot;
    const turn = new Promise<void>((resolve) => {
      // Each place has a task of its own, used or not, so that dropping one call renames no event of another.
      const event = run.addTo(run.newTask(lane), Kind.Sync, 'call', () => resolve(), null);
      event.task.body = { toString: () => call?.name ?? '' };
      if (call === undefined) return resolve(run.loop.cancel(event));
      if (run.observer) event.detail = callOf(call);
      run.loop.move(event, gates[place]!);
    });
    if (call === undefined) return [];
    await turn;
    const start = moments++;
    const outcome = await outcomeOf(target, call);
    slot.done = true;
    for (const gate of gates) run.loop.touch(gate);
    return [{ lane, ...call, start, end: moments++, outcome }];
  }
  return (await Promise.all(slots.map(perform))).flat();
}
