// Processes run side by side, so another may act between any two system calls of one.
import { Gate, newResourceId, type Run } from '../../engine/index.ts';
import { type Pause, threadOf } from './cross-thread-state.ts';

/** What the test's own process has to reckon with. Its children supply it. */
export interface Rivals {
  readonly areAlive: boolean;
  standStill(pause: Pause): void;
}

export const rivalsOf = (): { rivals?: Rivals } => ({});

/** Who has the running code stand still, if there is another process. */
export function usherOf(run: Run): Pick<Rivals, 'standStill'> | undefined {
  const thread = threadOf(run);
  if (thread !== undefined) return thread.child && thread;
  const rivals = run.existing(rivalsOf)?.rivals;
  return rivals?.areAlive ? rivals : undefined;
}

/** Goes right before a system call that takes no time. */
export function takeTurn(run: Run, label: string, detail?: string): void {
  usherOf(run)?.standStill({ label, detail, resource: 0, writes: true });
}

/** What a blocking system call waits for. It belongs to the main thread. */
export class Latch {
  readonly timeoutMs = Infinity;
  readonly gate = new Gate(() => this.isOpen);
  private isOpen = false;

  constructor(private readonly run: Run) {}

  end(): void {
    this.isOpen = true;
    this.run.loop.touch(this.gate);
  }
}

const resourcesOf = (): Map<string, number> => new Map();

export function resourceNamed(run: Run, name: string): number {
  const resources = run.local(resourcesOf);
  if (!resources.has(name)) resources.set(name, newResourceId());
  return resources.get(name)!;
}
