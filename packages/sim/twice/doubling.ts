// The test's own request never reaches its server, so the test stands still there and none of its later assertions is
// made. Two copies go in its place, and the run ends with what they have done.
import { type Event, Kind, type Run } from '../../engine/index.ts';
import { messageOf } from '../../protocol/error.ts';
import { mocksOf } from '../core/mocks.ts';
import { drawAnew } from '../core/random.ts';
import type { Stored } from '../core/stored.ts';
import type { Answer, Message, Outgoing } from './messages.ts';
import { type Noted, Requests } from './requests.ts';
import { type Change, changeBetween, isEmpty, storedIn } from './state.ts';

/** The label of the event with which the second copy sets out. */
export const COPY_LEAVES = 'the second client sends';

const PATIENCE_MS = 30_000;
/** Work that timers begin this soon after a request counts as that request's. */
const AFTERMATH_MS = 3000;
/** A run that is never without a call is taken as it is after this long. */
const MAX_BUSY_MS = 1000;
/** It changes a time in seconds too. */
const SHIFT_MS = 1111;

export interface Manner {
  /** The second copy goes with the first, right after its answer, or once its timers have run too. */
  second: 'at once' | 'next' | 'later';
  /** Other than 0, it draws other random numbers, and two in turn come at another time. */
  chance: number;
  /** What the test goes on to read. They are asked only if nothing stored has changed. */
  reads: Message[];
}

/** What the two copies have done. */
export interface Played {
  /** One that has not come is missing. */
  answers: Answer[];
  change: Change;
  reads: Answer[];
  /** The same after the first of two in turn. */
  once?: Change | undefined;
}

const isCall = ({ kind, foreign, call, gate }: Event): boolean =>
  kind !== Kind.Timer && kind !== Kind.Spurious && (!foreign || call !== null || gate?.open !== false);

const holderOf = (): { doubling?: Doubling } => ({});

export const doublingOf = (run: Run): Doubling | undefined => run.existing(holderOf)?.doubling;

export class Doubling {
  noted: Noted | undefined;
  /** Set from the moment at which the first copy is sent. */
  isOpen = false;
  /** Whether the second was sent before the first was answered. */
  overlaps = false;
  /** How long the first took. */
  durationMs = 0;
  played: Played | undefined;
  /** Why nothing can be concluded. */
  obstacle: string | undefined;
  private readonly answers: Answer[] = [];
  private before: Stored[] = [];

  /** For a run that is yet to start. */
  constructor(
    private readonly run: Run,
    ordinal: number,
    private readonly manner: Manner,
  ) {
    run.local(holderOf).doubling = this;
    const onWhole = (noted: Noted): void =>
      void this.play((this.noted = noted).request)
        .catch((error) => (this.obstacle = messageOf(error)))
        .then(() => run.finish());
    new Requests(run, { ordinal, onWhole });
  }

  /** Whether the test has stopped waiting for its own request, and may have gone on to change things. */
  get isAbandoned(): boolean {
    return this.run.isSettled || this.noted?.request.isOpen === false;
  }

  private async play(request: Outgoing): Promise<void> {
    const { run, manner } = this;
    await this.calm('the request is about to be sent twice');
    // Two at once follow a schedule, whose events would have other names after one more wait.
    if (manner.chance > 0 && manner.second !== 'at once')
      await this.sleep('a later start', SHIFT_MS + manner.chance).then(() => this.calm());
    const seed = manner.chance > 0 ? run.dataSeed + manner.chance * 2 ** 24 : undefined;
    const { items, isInTransaction } = storedIn(run, seed);
    if (isInTransaction) throw new Error('The test sends it inside a transaction, which the two calls would share.');
    if (seed !== undefined) drawAnew(run, seed);
    [this.before, this.isOpen] = [items, true];
    Object.assign(run.local(mocksOf), { areAllSlow: run.limits.slowMocks === true, isOneOffUsed: false });
    let [startMs, once] = [run.clock.nowMs, undefined as Change | undefined];
    if (manner.second === 'at once') await this.patiently(Promise.all([this.send(request), this.sendCopy(request)]));
    else if (await this.patiently(this.send(request))) {
      await this.calm();
      if (manner.second === 'later' && (await this.aftermath(startMs))) startMs = run.clock.nowMs;
      once = this.change();
      await this.patiently(this.send(request));
    }
    await this.calm('both requests are over');
    // If the test's client gives up while timers run, what was known by then has to do.
    await this.conclude(request, once);
    if (await this.aftermath(startMs)) await this.conclude(request, once);
  }

  private async conclude(request: Outgoing, once: Change | undefined): Promise<void> {
    const [change, reads] = [this.change(), [] as Answer[]];
    for (const message of isEmpty(change) && this.answers.length === 2 ? this.manner.reads : [])
      await this.patiently(Promise.resolve(request.send(message)).then((answer) => answer && reads.push(answer)));
    if (this.run.local(mocksOf).isOneOffUsed)
      throw new Error('It uses a mock that answers only once, so a second call gets what is meant for the first.');
    if (!this.isAbandoned) this.played = { answers: [...this.answers], change, reads: [...reads], once };
  }

  private change(): Change {
    return changeBetween(this.before, storedIn(this.run).items);
  }

  private async send(request: Outgoing): Promise<void> {
    const { clock } = this.run;
    const startMs = clock.nowMs;
    this.answers.push(await request.send(request.message!)!);
    this.durationMs ||= clock.nowMs - startMs;
  }

  private sendCopy(request: Outgoing): Promise<void> {
    return new Promise((resolve) => {
      const leave = (): void => {
        this.overlaps = this.answers.length === 0;
        resolve(this.send(request));
      };
      const { call } = this.run.addCall(Kind.Io, COPY_LEAVES, leave, null);
      call!.local = call!.pooled = false;
    });
  }

  /** False if it is not done in time. */
  private patiently(work: Promise<unknown>): Promise<boolean> {
    const { run } = this;
    return new Promise((resolve, reject) => {
      const timer = run.addTimer('the wait for an answer ends', PATIENCE_MS, () => resolve(false), null);
      work.then(() => (run.loop.cancel(timer), resolve(true)), reject);
    });
  }

  private sleep(label: string, delayMs: number): Promise<void> {
    return new Promise((resolve) => this.run.addTimer(label, delayMs, () => resolve(), null));
  }

  /** Waits until no call is under way. */
  private async calm(label = 'the work that is left is done'): Promise<void> {
    const { run } = this;
    const endMs = run.clock.nowMs + MAX_BUSY_MS;
    do await this.sleep(label, 1);
    while (run.loop.live.some(isCall) && run.clock.nowMs < endMs);
  }

  /** Lets the timers run that are due soon. False if there are none. */
  private async aftermath(startMs: number): Promise<boolean> {
    const { run } = this;
    let waits = 0;
    for (; !this.isAbandoned; waits++) {
      const due = run.loop.timers.items.filter(({ key }) => key <= startMs + AFTERMATH_MS);
      if (due.length === 0) break;
      const lastMs = due.reduce((latest, { key }) => Math.max(latest, key), 0);
      await this.sleep('the timers that are left have run', Math.max(0, lastMs - run.clock.nowMs));
      await this.calm();
    }
    return waits > 0;
  }
}
