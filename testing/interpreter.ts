// Runs the enumerator's programs on the real primitives.
import * as sync from '../packages/sync/index.ts';

/** These act at the call. JavaScript lets nobody in between two of them, unless the program yields there. */
const AT_THE_CALL = /^(un|notify|leave|downgrade|release|close|wait|acquire|barrier|send|recv|select)/;

const ERRORS = { DisconnectedError: 'disconnected', ClosedError: 'closed', PoisonError: 'poisoned' };

function operationsOf(world, me) {
  const { atomic, mutex, condvar, reentrant, rw, semaphore, barrier, once, cell, handles, ends } = world;
  const [tx, rx] = ends[me];
  const open = { tx: true, rx: true };
  const [guards, permits] = [[], []];
  let exclusive = null;
  const keep = (list) => (held) => (held ? (list.push(held), 'ok') : 'busy');
  const own = (acquiring) =>
    acquiring.then(
      (guard) => (guard ? ((exclusive = guard), 'ok') : 'busy'),
      (error) => ((exclusive = error.guard), 'poisoned'),
    );
  const callOnce = (method, outcome) => {
    let result;
    const body = async () => {
      await sync.yieldNow();
      if ((result = outcome) === 'poisoned') throw new sync.PoisonError('body');
    };
    return once[method](body).then(() => result);
  };
  const fail = (guard) => ((guard.value = 1), Promise.reject(new Error('on purpose')));
  const next = () => handles[(me + 1) % handles.length];
  return {
    load: () => atomic.load(),
    add: () => atomic.fetchAdd(1),
    swap: () => atomic.swap(me + 5),
    exchange: () => atomic.compareExchange(0, me + 5),
    lock: () => (exclusive ? undefined : own(mutex.lock())),
    tryLock: () => own(mutex.tryLock()),
    unlock: () => void (exclusive?.unlock(), (exclusive = null)),
    poison: () => (exclusive ? undefined : mutex.with(fail).catch((error) => void error.guard?.unlock())),
    isPoisoned: () => mutex.isPoisoned(),
    wait: () => (exclusive ? condvar.wait(exclusive).then(() => 'ok') : undefined),
    notifyOne: () => condvar.notifyOne(),
    notifyAll: () => condvar.notifyAll(),
    enter: () => reentrant.lock().then(keep(guards)),
    tryEnter: () => reentrant.tryLock().then(keep(guards)),
    leave: () => void ((exclusive ?? guards.pop())?.unlock(), (exclusive = null)),
    read: () => (exclusive ? undefined : rw.read().then(keep(guards))),
    tryRead: () => rw.tryRead().then(keep(guards)),
    write: () => (exclusive ? undefined : own(rw.write())),
    tryWrite: () => own(rw.tryWrite()),
    downgrade: () => void (exclusive && guards.push(exclusive.downgrade()), (exclusive = null)),
    acquire: () => semaphore.acquire().then(keep(permits)),
    acquireTwo: () => semaphore.acquire(2).then(keep(permits)),
    tryAcquire: () => semaphore.tryAcquire().then(keep(permits)),
    release: () => permits.splice(0).forEach((permit) => permit.release()),
    close: () => semaphore.close(),
    barrier: () => barrier.wait().then(({ isLeader }) => isLeader),
    send: () => (open.tx ? tx.send(me).then(() => 'sent') : undefined),
    recv: () => (open.rx ? rx.recv() : undefined),
    select: () =>
      open.tx && open.rx ? sync.select([[tx, me], rx]).then(({ index, value }) => (index ? value : 'sent')) : undefined,
    trySend: () => (open.tx ? tx.trySend(me).then((sent) => (sent ? 'sent' : 'busy')) : undefined),
    tryRecv: () => (open.rx ? rx.tryRecv().then((got) => got?.value ?? 'busy') : undefined),
    closeSender: () => void (tx.close(), (open.tx = false)),
    closeReceiver: () => void (rx.close(), (open.rx = false)),
    callOnce: () => callOnce('callOnce', 'done'),
    failOnce: () => callOnce('callOnce', 'poisoned'),
    forceOnce: () => callOnce('callOnceForce', 'done'),
    isCompleted: () => once.isCompleted(),
    getOrInit: () => cell.getOrInit(() => me),
    get: () => cell.get().then((value) => value ?? 'empty'),
    park: () => sync.park().then(() => 'ok'),
    unpark: () => next().unpark(),
    isFinished: () => next().isFinished(),
    join: () =>
      next()
        .join()
        .then(() => 'ok'),
  };
}

/** Starts a program, and gives the lists that its tasks fill with their results. */
export function interpret({ tasks, size, fair }) {
  const [tx, rx] = sync.channel(size);
  const world = {
    atomic: new sync.Atomic(0),
    mutex: new sync.Mutex(),
    condvar: new sync.Condvar(),
    barrier: new sync.Barrier(size),
    rw: new sync.RwLock(0, { maxReaders: size + 1 }),
    semaphore: new sync.Semaphore(size, { fair }),
    reentrant: new sync.ReentrantMutex(),
    once: new sync.Once(),
    cell: new sync.OnceLock(),
    ends: tasks.map((_, me) => (me === 0 ? [tx, rx] : [tx.clone(), rx.clone()])),
  };
  const results = tasks.map(() => []);
  world.handles = tasks.map((names, me) =>
    sync.spawn(async () => {
      const operations = operationsOf(world, me);
      let acted = false;
      for (const name of names) {
        if (acted && AT_THE_CALL.test(name)) await sync.yieldNow();
        const pending = operations[name]();
        acted = pending === undefined || /Once$|poison|getOrInit/.test(name);
        results[me].push(
          (pending && (await pending.catch((error) => ERRORS[error.name] ?? Promise.reject(error)))) ?? null,
        );
      }
      if (acted && tasks.flat().includes('isFinished')) await sync.yieldNow();
    }),
  );
  return results;
}
