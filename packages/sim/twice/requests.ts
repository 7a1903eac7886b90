import type { Run } from '../../engine/index.ts';
import { isChanging } from '../core/openings.ts';
import type { Stored } from '../core/stored.ts';
import { type ClientWrite, listenerOf } from '../net/client-writes.ts';
import type { Outgoing } from './messages.ts';
import { changeBetween, isEmpty, storedIn } from './state.ts';
import { WrittenRequest } from './written-request.ts';

/** So many requests that should change nothing are checked for whether they do. */
const MAX_CHECKED_READS = 16;

/** A request that the test has sent while it waited for no other. */
export interface Noted {
  /** Its place among those, from 1. */
  ordinal: number;
  request: Outgoing;
  site: number;
  changesState: boolean;
  /** Whether the test has sent another before this one was answered. */
  hasRival: boolean;
}

export const requestsOf = (): { requests?: Requests } => ({});

/** Follows the requests of one run. Those that its servers make as they work are not the test's. */
export class Requests {
  readonly noted: Noted[] = [];
  private before: Stored[] | undefined;
  private checkedReads = 0;
  private isHolding = false;

  /** `target` is held, and handed over once it is whole. Without one, all go their way. */
  constructor(
    private readonly run: Run,
    private readonly target?: { ordinal: number; onWhole(noted: Noted): void },
  ) {
    run.local(requestsOf).requests = this;
    run.local(listenerOf).takes = (write) => this.hear(write);
  }

  /** Gives whether it is held. */
  begin(create: () => Outgoing): boolean {
    const { run, noted, target } = this;
    if (run.isSettingUp || run.isSettled || this.isHolding) return false;
    this.look();
    const [last, request] = [noted.at(-1), create()];
    if (last?.request.isOpen) {
      last.hasRival ||= last.request.server === request.server || !last.request.isRead;
      return false;
    }
    const changesState = isChanging(request.method);
    const own = { ordinal: noted.length + 1, request, site: run.site, changesState, hasRival: false };
    noted.push(own);
    if (target === undefined && request.method === 'GET' && this.checkedReads++ < MAX_CHECKED_READS)
      this.before = this.stored();
    this.isHolding = own.ordinal === target?.ordinal;
    if (this.isHolding) request.hold(() => target!.onWhole(own));
    return this.isHolding;
  }

  /** Call it for each step, to learn which reads change what is stored. */
  look(): void {
    const { before } = this;
    const last = this.noted.at(-1);
    if (before === undefined || last!.request.isOpen) return;
    this.before = undefined;
    last!.changesState = !isEmpty(changeBetween(before, this.stored() ?? before));
  }

  private stored(): Stored[] | undefined {
    try {
      return storedIn(this.run).items;
    } catch {
      return undefined;
    }
  }

  private hear(write: ClientWrite): boolean {
    if (write.head !== undefined) this.begin(() => new WrittenRequest(this.run, write));
    const request = this.noted.at(-1)?.request;
    return request instanceof WrittenRequest && request.add(write);
  }
}
