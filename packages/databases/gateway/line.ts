import { type Deed, type Event, Kind, type Run, type Task } from '../../engine/index.ts';
import type { ActionType } from '../../protocol/databases.ts';
import { HeddleError, messageOf } from '../../protocol/error.ts';
import { MAX_DATABASE_MESSAGE_BYTES } from '../../protocol/limits.ts';
import { faultIn, Outlet } from '../../sim/index.ts';
import { LineStory } from './line-story.ts';
import type { LockWait, News } from './server.ts';
import type { Reader, Request, Steps, Wire } from './wire.ts';

const NO_BYTES: Buffer = Buffer.alloc(0);
const HANG_UP: Request = { bytes: NO_BYTES, verb: 'disconnect', rest: () => '', mayCommit: false };
const LOSS = ['ECONNRESET'];

/** What a line needs of its gateway. */
export interface Exchange {
  readonly run: Run;
  readonly wire: Wire;
  readonly resource: number;
  /** Has the server act, and gives each line its news. */
  act(type: ActionType, connection: number, bytes?: Buffer): void;
}

interface Queued {
  request: Request;
  /** Where the client's code stood when it sent the request. */
  site: number;
  relocate: ((event: Event) => void) | undefined;
  deed: Deed | undefined;
}

/** One connection of a run to a server. Its requests become events, one at a time and in their order. */
export class Line {
  readonly outlet: Outlet;
  /** The event of the request that is under way, or was last. */
  statement: Event | undefined;
  /** Those of the open transaction, kept only while the run is recorded. */
  transaction: Event[] = [];
  wait: LockWait | undefined;
  private readonly read: Reader;
  private readonly story: LineStory | undefined;
  private readonly queue: Queued[] = [];
  private taken = 0;
  private current: Queued | undefined;
  /** Of a request that is done in steps: those that are left, and the answers so far. */
  private divided: (Steps & { answers: Buffer[] }) | undefined;
  private inTransaction = false;
  private pending: Event | undefined;
  private state: 'idle' | 'busy' | 'waiting' | 'closed' = 'idle';
  private unreadBytes = 0;
  private losesAnswer = false;
  private hasHungUp = false;

  constructor(
    private readonly exchange: Exchange,
    readonly id: number,
  ) {
    const narrator = exchange.run.observer?.narrator;
    this.story = narrator && new LineStory(narrator, exchange.wire.title, this.name);
    this.read = exchange.wire.newReader();
    this.outlet = new Outlet(exchange.run, { receive: (bytes) => this.receive(bytes), hangUp: () => this.hangUp() });
  }

  get name(): string {
    return `${this.exchange.wire.title} connection ${this.id}`;
  }

  get isClosed(): boolean {
    return this.state === 'closed';
  }

  hear({ bytes: given, state, wait, inTransaction = false, error }: News): void {
    const { run, wire } = this.exchange;
    if (this.losesAnswer && state === 'idle') return this.drop();
    const bytes = this.divided ? this.gather(this.divided, given, state) : given;
    if (state === 'waiting' && wait) this.story?.waits(this.current!.deed!);
    if (state === 'idle') this.story?.done(this.current?.request, bytes, inTransaction, error);
    if (bytes?.length) {
      const isAnswer = state !== undefined && this.statement !== undefined;
      const { label, detail } = isAnswer ? this.statement! : this.unasked();
      const deed = isAnswer ? this.story?.answer(this.current!, bytes) : this.story?.unasked();
      this.outlet.answer(bytes, { label, detail: detail as string | undefined, deed });
    }
    if (state === undefined) return;
    if (this.pending !== undefined) run.loop.cancel(this.pending);
    this.wait = state === 'waiting' ? wait : undefined;
    if (state === 'closed') {
      this.state = state;
      this.outlet.close();
    } else if (state === 'freed') {
      this.state = 'busy';
      const event: Event = this.schedule(this.current!, () => this.resume(event), this.statement!.task);
      if (run.observer) event.detail += ', after its wait';
    } else {
      this.state = state;
      this.inTransaction = inTransaction;
      if (state === 'idle' && !inTransaction) {
        if (this.transaction.length > 0) this.transaction = [];
        if (this.current?.request.mayCommit) run.clock.pass(wire.commitMs);
      }
      this.goOn();
    }
  }

  private gather(
    { requests, answers, join }: Steps & { answers: Buffer[] },
    bytes = NO_BYTES,
    state: News['state'],
  ): Buffer | undefined {
    answers.push(bytes);
    if (state !== 'closed' && (state !== 'idle' || requests.length > 0)) return undefined;
    this.divided = undefined;
    return join(answers);
  }

  private unasked(): { label: string; detail: string } {
    return { label: 'message', detail: `on ${this.name}` };
  }

  private receive(bytes: Buffer): void {
    const { run, wire } = this.exchange;
    try {
      if ((this.unreadBytes += bytes.length) > MAX_DATABASE_MESSAGE_BYTES)
        throw new Error(`one request is over ${MAX_DATABASE_MESSAGE_BYTES / 2 ** 20} MiB, which is Heddle's limit`);
      for (const request of this.read(bytes)) this.enqueue(request);
    } catch (error) {
      const message = `Heddle cannot pass on what the test sends to ${wire.title}: ${messageOf(error)}.`;
      return run.end('refused', new HeddleError(message));
    }
    this.goOn();
  }

  private hangUp(): void {
    if (this.hasHungUp) return;
    this.hasHungUp = true;
    this.enqueue(HANG_UP);
    this.goOn();
  }

  private enqueue(request: Request): void {
    const { site, observer } = this.exchange.run;
    this.unreadBytes = 0;
    this.queue.push({ request, site, relocate: observer?.foresee(site), deed: this.story?.begin(request) });
  }

  private goOn(): void {
    if (this.state === 'idle' && this.divided)
      return this.start({ ...this.current!, request: this.divided.requests.shift()! });
    if (this.state === 'waiting' && this.hasHungUp && this.exchange.wire.hearsHangUp)
      this.taken = this.queue.findIndex(({ request }) => request === HANG_UP);
    else if (this.state !== 'idle' || this.taken === this.queue.length) return;
    const next = this.queue[this.taken]!;
    // A hang-up stays in the queue, since news may call its event off.
    if (next.request !== HANG_UP && ++this.taken === this.queue.length) this.queue.length = this.taken = 0;
    this.start(next);
  }

  private start(next: Queued): void {
    this.state = 'busy';
    const event: Event = this.schedule(next, () => this.perform(next, event));
  }

  /** Most runs do a request at once, which takes fewer steps. Gives what to do first. */
  private divide(request: Request): Request {
    const { run } = this.exchange;
    const steps = this.divided ? undefined : request.inSteps?.(this.inTransaction);
    if (steps === undefined || run.choose(2, true) === 0) return request;
    run.observer?.chose(`others can get in before the end of ${request.verb} on ${this.name}`);
    this.divided = { ...steps, answers: [] };
    return steps.requests.shift()!;
  }

  private perform(queued: Queued, event: Event): void {
    const { exchange, id, name } = this;
    const { run } = exchange;
    if (queued.request === HANG_UP) return exchange.act('close', id);
    const request = this.divide(queued.request);
    [this.current, this.statement] = [queued, event];
    if (run.observer) this.transaction.push(event);
    if (request.mayCommit && run.limits.faults) {
      if (faultIn(run, `${name}, before ${request.verb} takes effect,`, LOSS)) return this.drop();
      this.losesAnswer = faultIn(run, `${name}, after ${request.verb} has taken effect,`, LOSS) !== undefined;
    }
    this.story?.perform(request, event);
    exchange.act('request', id, request.bytes);
  }

  private resume(event: Event): void {
    this.story?.perform(this.current!.request, event);
    this.exchange.act('resume', this.id);
  }

  private drop(): void {
    this.losesAnswer = false;
    this.divided = undefined;
    this.outlet.reset();
    this.exchange.act('close', this.id);
  }

  private schedule({ request, site, relocate, deed }: Queued, action: () => void, task?: Task): Event {
    const { run, resource } = this.exchange;
    const fire = ({ call }: Event): void => {
      // Its answer is a read from the socket, with a latency of its own.
      call!.open = false;
      this.pending = undefined;
      action();
    };
    const { verb } = request;
    const event = task ? run.addTo(task, Kind.Effect, verb, fire, null) : run.add(Kind.Effect, verb, fire, null);
    event.call = run.loop.openCall();
    event.call.pooled = false;
    event.resource = resource;
    event.site = site;
    relocate?.(event);
    this.story?.include(deed!, event, task ? 'after its wait' : this.divided && `${verb} ${request.rest()}`);
    if (run.observer) event.detail = `${request.rest()} (${this.name})`.trimStart();
    return (this.pending = event);
  }
}
