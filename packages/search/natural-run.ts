import { type Event, hashText, Kind, mix, NaturalOrder, promptPace, type Run, type Strategy } from '../engine/index.ts';
import type { Tally } from '../protocol/index.ts';
import { realNowMs } from '../sim/index.ts';

/** Whether it is the test's own work, and not that of building an application, which reads files and looks up names. */
const isExercise = ({ kind, call }: Event): boolean => kind === Kind.Timer || call?.pooled === false;

/** Takes one run through the natural schedule, and notes which events it has and where its time goes. */
export class NaturalRun implements Strategy {
  readonly name = 'natural';
  readonly pace = promptPace(() => 0);
  readonly watcher = this;
  /** Stands for the events, in any order, since each run has random numbers of its own. */
  events = 0;
  steps = 0;
  /** The real time before the first request, call or timer, and from then on. Undefined if it has none. */
  timing: Tally['timing'];
  private buildingMs = 0;
  private order!: NaturalOrder;
  private startMs = 0;

  begin(run: Run): void {
    this.order = new NaturalOrder(run);
    this.forget();
  }

  /** Leaves out all that has happened so far. */
  forget(): void {
    this.events = this.steps = this.buildingMs = 0;
    this.startMs = realNowMs();
  }

  add(event: Event): void {
    this.order.add(event);
  }

  remove(event: Event): void {
    this.order.remove(event);
  }

  pick(): Event {
    const event = this.order.peek()!;
    this.order.remove(event);
    return event;
  }

  fired(event: Event): void {
    this.order.firing(event);
    if (event.task.isLasting) return;
    this.steps++;
    this.events = (this.events + mix(hashText(event.label), event.kind)) | 0;
    if (this.buildingMs === 0 && isExercise(event)) this.buildingMs = realNowMs() - this.startMs;
  }

  finish(): void {
    const { buildingMs } = this;
    if (buildingMs > 0) this.timing = { buildingMs, restMs: realNowMs() - this.startMs - buildingMs };
  }
}
