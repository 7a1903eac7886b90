import type { SearchOptions } from '../../../protocol/index.ts';
import { type Event, Kind, RESUME } from '../../run/event.ts';
import type { Run } from '../../run/run.ts';
import type { Strategy } from '../../run/strategy.ts';
import type { Task } from '../../run/task.ts';
import { ExhaustivePace } from './pace.ts';
import { Path } from './path.ts';
import { Reduction } from './reduction.ts';

const isResume = ({ kind, label }: Event): boolean => kind === Kind.Yield && label === RESUME;
const isPromised = ({ kind }: Event): boolean => kind !== Kind.Spurious && kind !== Kind.Timer;

/** Depth-first search: visits every schedule once. */
export class Dfs implements Strategy {
  readonly name = 'dfs';
  readonly path: Path;
  readonly pace: ExhaustivePace;
  watcher: Reduction | undefined;
  private run!: Run;
  /** In the order of their making. */
  private ready: Event[] = [];
  private lastOfTask: Event[] = [];
  private preemptions = 0;
  private spins = 0;

  constructor(
    private readonly options: SearchOptions,
    cursor: string | null | undefined,
  ) {
    this.path = new Path(cursor);
    this.pace = new ExhaustivePace(this.path);
  }

  begin(run: Run): void {
    this.run = run;
    this.ready = [];
    this.lastOfTask = [];
    this.preemptions = this.spins = 0;
    this.path.rewind();
    this.pace.begin(run);
    if (this.options.reduce) this.watcher = this.pace.reduction = new Reduction(run, this.path);
  }

  add(event: Event): void {
    const { ready } = this;
    let place = ready.length;
    for (; place > 0 && ready[place - 1]!.serial > event.serial; place--) ready[place] = ready[place - 1]!;
    ready[place] = event;
    this.watcher?.enabled(event);
  }

  remove(event: Event): void {
    const { ready } = this;
    for (let place = ready.indexOf(event) + 1; place < ready.length; place++) ready[place - 1] = ready[place]!;
    ready.pop();
  }

  pick(): Event {
    const { ready, run } = this;
    const event = ready.length === 1 && !this.watcher ? ready[0]! : this.decide(this.candidates());
    if (ready.length > 1) {
      if (event.task !== run.task && ready.some((other) => this.continues(other, run.task))) this.preemptions++;
      if (this.isSpin(event) && ready.find((other) => other.kind !== Kind.Spurious) !== event) this.spins++;
    }
    this.pace.mayPreempt = this.preemptions < this.options.maxPreemptions;
    this.lastOfTask[event.task.index] = event;
    this.remove(event);
    return event;
  }

  end(): void {
    this.pace.end();
    this.watcher?.end();
    this.path.advance();
  }

  private decide(candidates: Event[]): Event {
    if (candidates.length === 1 && !this.watcher) return candidates[0]!;
    const { path } = this;
    const serials = (): number[] => candidates.slice(1).map(({ serial }) => serial);
    const value =
      this.watcher?.decide(candidates) ?? (path.repeat() ?? path.extend(candidates[0]!.serial, serials())).value;
    const event = candidates.find(({ serial }) => serial === value);
    path.strayed ||= event === undefined;
    return event ?? candidates[0]!;
  }

  /** The events worth trying next, the dullest first. */
  private candidates(): Event[] {
    const { options, run } = this;
    let events = this.ready;
    const narrow = (keep: (event: Event) => boolean): void => {
      const kept = events.filter(keep);
      if (kept.some(({ kind }) => kind !== Kind.Spurious)) events = kept;
    };
    // To resume at once after a split would be the schedule without that split.
    if (isResume(events.at(-1)!) && run.event !== null && !isResume(run.event))
      narrow((event) => !(isResume(event) && event.task === run.task));
    // A task that polls could go round for ever, and so give schedules without end.
    if (this.spins >= options.maxSpins) {
      const oldest = events.find(({ kind }) => kind !== Kind.Spurious);
      narrow((event) => event === oldest || !this.isSpin(event));
    }
    if (this.preemptions >= options.maxPreemptions) narrow((event) => this.continues(event, run.task));
    const first =
      events.find((event) => event.kind === Kind.Sync && event.task === run.task) ?? events.find(isPromised);
    return first === undefined || first === events[0] ? events : [first, ...events.filter((event) => event !== first)];
  }

  private continues(event: Event, task: Task): boolean {
    return event.task === task && isPromised(event);
  }

  /** A yield, or a second look in a row at something that the first look left as it was. */
  private isSpin(event: Event): boolean {
    if (event.kind === Kind.Yield || event.kind === Kind.Immediate) return !isResume(event);
    const last = this.lastOfTask[event.task.index];
    return last !== undefined && !last.writes && last.resource === event.resource && last.label === event.label;
  }
}
