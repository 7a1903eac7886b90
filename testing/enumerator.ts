// A naive model of what each primitive's contract allows. It shares no code with Heddle.
//
// An operation is a list of moves, each of which happens at one moment. A move changes a copy of the
// state and gives the operation's result, or NO if it cannot happen now. It is tried with each `pick`.

const NO = Symbol('not now');
const SKIP = Symbol('done early');

const when = (condition, action) => (condition ? action() : NO);
const without = (list, item) => list.splice(list.indexOf(item), 1);

const lock = (s, me) => when(s.owner === null, () => ((s.owner = me), s.poisoned ? 'poisoned' : 'ok'));
const unlock = (s, me) => void (s.owner === me && (s.owner = null));
const mayRead = (s) => s.owner === null && s.writers.length === 0 && s.holders.length < s.size + 1;
const mayWrite = (s) => s.owner === null && s.holders.length === 0;

function serve(s) {
  while (!s.closed && s.line.length > 0 && s.line[0].count <= s.permits) {
    const { me, count } = s.line.shift();
    s.permits -= count;
    s.held[me] += count;
    s.served.push(me);
  }
}
const take = (s, me, count) => ((s.permits -= count), (s.held[me] += count), 'ok');
const acquire = (count) => [
  (s, me) => void (s.fair && (s.line.push({ me, count }), serve(s))),
  (s, me) => {
    if (s.served.includes(me)) return (without(s.served, me), 'ok');
    return s.closed ? 'closed' : when(!s.fair && s.permits >= count, () => take(s, me, count));
  },
];

const gone = (s, side) => s.open[side].every((isOpen) => !isOpen);
function attempt(s, me, side, pick) {
  if (side === 'send' && gone(s, 'recv')) return 'disconnected';
  if (side === 'send' && s.buffer.length < s.size) return (s.buffer.push(me), 'sent');
  if (side === 'recv' && s.buffer.length > 0) return s.buffer.shift();
  const others = s.size > 0 ? [] : s.offers.filter((offer) => offer.side !== side && offer.me !== me);
  if (others.length === 0) return side === 'recv' && gone(s, 'send') ? 'disconnected' : NO;
  const other = others[pick % others.length].me;
  s.offers = s.offers.filter((offer) => offer.me !== other);
  s.met[other] = side === 'send' ? me : 'sent';
  return side === 'send' ? 'sent' : other;
}
const transfer = (...sides) => [
  (s, me) =>
    sides.every((side) => s.open[side][me]) ? void s.offers.push(...sides.map((side) => ({ me, side }))) : SKIP,
  (s, me, pick) => {
    s.offers = s.offers.filter((offer) => offer.me !== me);
    const met = s.met[me];
    s.met[me] = null;
    return met ?? attempt(s, me, sides[pick % sides.length], pick >> 1);
  },
];
const tryTransfer = (side) => [
  (s, me, pick) => {
    const result = s.open[side][me] ? attempt(s, me, side, pick) : SKIP;
    return result === NO ? 'busy' : result;
  },
];

const once = (outcome, force) => [
  (s) =>
    s.once === 'done'
      ? SKIP
      : s.once === 'poisoned' && !force
        ? [SKIP, 'poisoned']
        : when(s.once !== 'running', () => void (s.once = 'running')),
  (s) => ((s.once = outcome), outcome),
];

const OPERATIONS = {
  load: [(s) => s.atomic],
  add: [(s) => s.atomic++],
  swap: [(s, me) => [s.atomic, (s.atomic = me + 5)][0]],
  exchange: [(s, me) => [s.atomic, s.atomic === 0 && (s.atomic = me + 5)][0]],

  lock: [(s, me) => (s.owner === me ? SKIP : lock(s, me))],
  tryLock: [(s, me) => (s.owner === null ? lock(s, me) : 'busy')],
  unlock: [unlock],
  poison: [
    (s, me) => (s.owner === me ? SKIP : lock(s, me) === NO ? NO : undefined),
    (s, me) => void ((s.poisoned = true), unlock(s, me)),
  ],
  isPoisoned: [(s) => s.poisoned],
  wait: [
    (s, me) => (s.owner === me ? void (s.waiters.push(me), unlock(s, me)) : SKIP),
    (s, me) => (s.waiters.includes(me) ? NO : lock(s, me)),
  ],
  notifyOne: [(s, _me, pick) => void s.waiters.splice(pick % (s.waiters.length || 1), 1)],
  notifyAll: [(s) => void (s.waiters = [])],

  enter: [
    (s, me) =>
      when(
        s.holders.every((holder) => holder === me),
        () => (s.holders.push(me), 'ok'),
      ),
  ],
  tryEnter: [(s, me) => (s.holders.every((holder) => holder === me) ? (s.holders.push(me), 'ok') : 'busy')],
  leave: [(s, me) => void (s.owner === me ? (s.owner = null) : s.holders.includes(me) && without(s.holders, me))],
  read: [(s, me) => (s.owner === me ? SKIP : when(mayRead(s), () => (s.holders.push(me), 'ok')))],
  tryRead: [(s, me) => (mayRead(s) ? (s.holders.push(me), 'ok') : 'busy')],
  tryWrite: [(s, me) => (mayWrite(s) ? lock(s, me) : 'busy')],
  write: [
    (s, me) =>
      s.owner === me ? SKIP : mayWrite(s) ? [SKIP, lock(s, me)] : when(s.owner === null, () => void s.writers.push(me)),
    (s, me) => when(mayWrite(s), () => (without(s.writers, me), lock(s, me))),
  ],
  downgrade: [(s, me) => void (s.owner === me && ((s.owner = null), s.holders.push(me)))],

  acquire: acquire(1),
  acquireTwo: acquire(2),
  tryAcquire: [(s, me) => (s.closed ? 'closed' : s.line.length === 0 && s.permits > 0 ? take(s, me, 1) : 'busy')],
  release: [(s, me) => void ((s.permits += s.held[me]), (s.held[me] = 0), serve(s))],
  close: [(s) => void (s.closed = true)],

  barrier: [
    (s, me, pick) => {
      if (s.line.push(me) < s.size) return;
      for (const member of s.line) s.met[member] = member === s.line[pick % s.line.length];
      s.line = [];
    },
    (s, me) => when(s.met[me] !== null, () => [s.met[me], (s.met[me] = null)][0]),
  ],

  send: transfer('send'),
  recv: transfer('recv'),
  select: transfer('send', 'recv'),
  trySend: tryTransfer('send'),
  tryRecv: tryTransfer('recv'),
  closeSender: [(s, me) => void (s.open.send[me] = false)],
  closeReceiver: [(s, me) => void (s.open.recv[me] = false)],

  callOnce: once('done', false),
  failOnce: once('poisoned', false),
  forceOnce: once('done', true),
  isCompleted: [(s) => s.once === 'done'],
  getOrInit: [(s, me) => (s.cell ??= me)],
  get: [(s) => s.cell ?? 'empty'],

  park: [
    (s, me) => void s.parked.push(me),
    (s, me) =>
      when(
        s.tokens[me] || !s.parked.includes(me),
        () => ((s.parked = s.parked.filter((task) => task !== me)), (s.tokens[me] = false), 'ok'),
      ),
  ],
  unpark: [(s, me) => void (s.tokens[(me + 1) % s.at.length] = true)],
  isFinished: [(s, me) => s.finished[(me + 1) % s.at.length]],
  join: [(s, me) => when(s.finished[(me + 1) % s.at.length], () => 'ok')],
};

/** Every way in which a program can end: for each task, the results of its operations as far as it got. */
export function enumerate({ tasks, size, fair, spurious }) {
  const each = (value) => tasks.map(() => value);
  const outcomes = new Set();
  const seen = new Set();

  function movesFrom(text) {
    return tasks.flatMap((operations, me) =>
      [0, 1, 2, 3].flatMap((pick) => {
        const s = JSON.parse(text);
        if (s.left[me] === 0) return s.finished[me] ? [] : ((s.finished[me] = true), [s]);
        if (!s.started[me]) return ((s.started[me] = true), [s]);
        const moves = OPERATIONS[operations.at(-s.left[me])];
        const result = moves[s.at[me]](s, me, pick);
        if (result === NO) return [];
        const early = result === SKIP || result?.[0] === SKIP;
        if (early || ++s.at[me] === moves.length) {
          s.results[me].push((early ? result[1] : result) ?? null);
          s.at[me] = 0;
          s.left[me]--;
        }
        return [s];
      }),
    );
  }

  function visit(state) {
    const text = JSON.stringify(state);
    if (seen.has(text)) return;
    seen.add(text);
    const next = movesFrom(text);
    // A spurious wake-up is never what frees a program that is stuck.
    if (next.length === 0) return outcomes.add(JSON.stringify(state.results));
    next.forEach(visit);
    for (const list of state.spurious > 0 ? ['waiters', 'parked'] : []) {
      for (const me of state[list])
        visit({ ...state, spurious: state.spurious - 1, [list]: state[list].filter((task) => task !== me) });
    }
  }

  visit({
    size,
    fair,
    spurious,
    left: tasks.map(({ length }) => length),
    at: each(0),
    results: each([]),
    met: each(null),
    atomic: 0,
    owner: null,
    poisoned: false,
    waiters: [],
    holders: [],
    writers: [],
    once: 'new',
    cell: null,
    permits: size,
    line: [],
    served: [],
    held: each(0),
    closed: false,
    parked: [],
    started: each(false),
    finished: each(false),
    tokens: each(false),
    buffer: [],
    offers: [],
    open: { send: each(true), recv: each(true) },
  });
  return [...outcomes].sort();
}
