// The settings that would start a real timer. The server gets them as `heddle.<name>`, which does nothing, and a
// session keeps their values for timers of the run.

export const TIMEOUTS = [
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'idle_session_timeout',
  'transaction_timeout',
  'deadlock_timeout',
] as const;
export type Timeout = (typeof TIMEOUTS)[number];

export const isTimeout = (name: string): name is Timeout => TIMEOUTS.includes(name as Timeout);

/** The code and the message of each one's error. */
export const TIMEOUT_ERRORS: Partial<Record<Timeout, [code: string, message: string]>> = {
  statement_timeout: ['57014', 'canceling statement due to statement timeout'],
  lock_timeout: ['55P03', 'canceling statement due to lock timeout'],
  idle_in_transaction_session_timeout: ['25P03', 'terminating connection due to idle-in-transaction timeout'],
  idle_session_timeout: ['57P05', 'terminating connection due to idle-session timeout'],
  transaction_timeout: ['25P04', 'terminating connection due to transaction timeout'],
};

/** Without a name it is for all, and without a value it goes back to the session's first. A value may be `$1`. */
export interface TimeoutChange {
  name?: Timeout;
  value?: string;
  isLocal: boolean;
}

const UNITS_MS: Record<string, number> = { us: 0.001, ms: 1, s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 };

function millisecondsOf(text: string): number {
  const [, amount, unit = 'ms'] = /^\s*([\d.]+)\s*([a-z]+)?\s*$/.exec(text) ?? [];
  return Math.round(Number(amount) * UNITS_MS[unit]!) || 0;
}

type Values = Partial<Record<Timeout, string>>;

export class Timeouts {
  private committed: Values = {};
  private session: Values = {};
  private local: Values = {};
  private isChanged = false;

  constructor(private readonly first: Values) {}

  /** 0 if it is off. */
  msOf(name: Timeout): number {
    const text = this.local[name] ?? this.session[name] ?? this.first[name];
    return text === undefined || text === '0' ? 0 : millisecondsOf(text);
  }

  change({ name, value, isLocal }: TimeoutChange, parameters: (Buffer | null)[]): void {
    this.isChanged = true;
    const given = value?.startsWith('$') ? parameters[Number(value.slice(1)) - 1]?.toString() : value;
    for (const each of name ? [name] : TIMEOUTS) {
      delete this.local[each];
      (isLocal ? this.local : this.session)[each] = given ?? this.first[each] ?? '0';
    }
  }

  endTransaction(isCommitted: boolean): void {
    if (!this.isChanged) return;
    if (isCommitted) this.committed = this.session;
    this.session = { ...this.committed };
    this.local = {};
    this.isChanged = false;
  }
}
