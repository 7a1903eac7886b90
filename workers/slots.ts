import { setTimeout as sleep } from 'node:timers/promises';
import { unpackBundle } from '../packages/protocol/bundle.ts';
import { type Workload, workloadOf } from '../packages/protocol/workload.ts';
import { HeddleError } from '../packages/protocol/error.ts';
import type { SearchOptions } from '../packages/protocol/index.ts';
import { type Launch, Supervisor } from '../packages/pool/index.ts';
import type { Context } from '../packages/store/index.ts';

/** Uploaded code gets no longer than this between jobs. */
const MAX_IDLE_MS = 15_000;

/** A nightly's job leaves a slot alone for this long after one from CI, whose next is likely on its way. */
const GRACE_MS = 500;
const LOOK_AGAIN_MS = 50;

interface Slot {
  supervisor: Supervisor;
  bundleId: string;
  bundle: Workload;
  idleTimer?: NodeJS.Timeout;
}

export interface Order {
  bundleId: string;
  options: SearchOptions;
  isNightly: boolean;
  /** Aborted once nobody wants the result. */
  signal: AbortSignal;
}

/**
 * A worker's sandboxed processes. Each serves one bundle, and keeps its code warm. A job from CI starts at
 * once, beside a nightly's if need be; a nightly's job waits until there is room.
 */
export class Slots {
  private readonly idle: Slot[] = [];
  private readonly busy = new Set<Slot>();
  /** One that has no bundle yet, so that a new campaign does not wait for Node to start. */
  private spare: Supervisor;
  private taken = 0;
  private closed = false;

  constructor(
    private readonly launch: Launch,
    private readonly context: Context,
  ) {
    this.spare = new Supervisor(launch);
  }

  async use<T>(
    { bundleId, options, isNightly, signal }: Order,
    work: (supervisor: Supervisor, bundle: Workload) => Promise<T>,
  ): Promise<T> {
    while (isNightly && this.taken >= this.context.config.HEDDLE_WORKERS && !this.closed && !signal.aborted)
      await sleep(LOOK_AGAIN_MS);
    signal.throwIfAborted();
    this.taken++;
    try {
      const slot = await this.slotFor(bundleId);
      slot.supervisor.use(slot.bundle, options);
      return await this.withinLimit(slot, signal, work);
    } finally {
      if (isNightly) this.taken--;
      else setTimeout(() => this.taken--, GRACE_MS).unref();
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([this.spare.close(), ...[...this.idle, ...this.busy].map((slot) => this.discard(slot))]);
  }

  /** The watchdog trusts the signs of life that it gets, which uploaded code can forge. This limit needs no trust. */
  private async withinLimit<T>(
    slot: Slot,
    signal: AbortSignal,
    work: (supervisor: Supervisor, bundle: Workload) => Promise<T>,
  ): Promise<T> {
    const seconds = this.context.config.HEDDLE_JOB_SECONDS;
    let stop!: (reason: unknown) => void;
    const stopped = new Promise<never>((_resolve, reject) => {
      stop = (reason) => (reject(reason as Error), void this.discard(slot));
    });
    const overrun = `One job took more than ${seconds} seconds, which is this server's limit. Make the test shorter, or have HEDDLE_JOB_SECONDS raised.`;
    const timer = setTimeout(() => stop(new HeddleError(overrun)), seconds * 1000);
    const abandon = (): void => stop(signal.reason);
    signal.addEventListener('abort', abandon);
    this.busy.add(slot);
    try {
      signal.throwIfAborted();
      return await Promise.race([stopped, work(slot.supervisor, slot.bundle)]);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', abandon);
      if (this.busy.delete(slot)) this.rest(slot);
    }
  }

  private async slotFor(bundleId: string): Promise<Slot> {
    const warm = this.idle.findLastIndex((slot) => slot.bundleId === bundleId);
    if (warm >= 0) {
      const slot = this.idle.splice(warm, 1)[0]!;
      clearTimeout(slot.idleTimer);
      return slot;
    }
    const bundle = [...this.busy].find((slot) => slot.bundleId === bundleId)?.bundle ?? (await this.load(bundleId));
    if (this.closed) throw new HeddleError('The work was stopped.');
    const supervisor = this.spare;
    this.spare = new Supervisor(this.launch);
    return { supervisor, bundleId, bundle };
  }

  private rest(slot: Slot): void {
    slot.idleTimer = setTimeout(() => void this.discard(slot), MAX_IDLE_MS);
    this.idle.push(slot);
    if (this.idle.length + this.busy.size > 2 * this.context.config.HEDDLE_WORKERS) void this.discard(this.idle[0]!);
  }

  private discard(slot: Slot): Promise<void> {
    clearTimeout(slot.idleTimer);
    if (!this.busy.delete(slot) && this.idle.includes(slot)) this.idle.splice(this.idle.indexOf(slot), 1);
    return slot.supervisor.close();
  }

  private async load(id: string): Promise<Workload> {
    const { bytes } = (await this.context.database.bundle.findUnique({ where: { id } })) ?? {};
    if (bytes === undefined) throw new HeddleError('The bundle has been deleted.');
    return workloadOf(unpackBundle(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), 'The bundle'));
  }
}
