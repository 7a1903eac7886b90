// `node:cluster`, on top of `fork`. Node's own keeps its workers and their numbers for the life of the process.
import { EventEmitter } from 'node:events';
import { current, type Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import type { Patches } from '../core/patch.ts';
import { refuseFunctions } from '../core/refusals.ts';
import { fork } from './child-process.ts';
import { type Connected, type Order, OwnWorker, Worker } from './cluster-worker.ts';
import type { Options } from './command.ts';

type Settings = Options & { exec?: string | undefined; args?: string[] };

function primaryOf(run: Run, cluster: EventEmitter): object {
  const workers: Record<number, Worker> = {};
  const emptied = new EventEmitter();
  let [settings, lastId] = [{} as Settings, 0];

  function setupPrimary(given?: Settings): void {
    const [, exec, ...args] = process.argv;
    settings = { args, exec, execArgv: process.execArgv, silent: false, ...settings, ...given };
    Object.assign(cluster, { settings });
    process.nextTick(() => cluster.emit('setup', settings));
  }

  function remove({ id }: Worker): void {
    delete workers[id];
    if (Object.keys(workers).length === 0) emptied.emit('empty');
  }

  function announce(worker: Worker, state: string, name: string, ...args: unknown[]): void {
    worker.state = state;
    worker.emit(name, ...args);
    cluster.emit(name, worker, ...args);
  }

  function forkWorker(variables?: object): Worker {
    setupPrimary();
    const { exec, args, ...options } = settings;
    const env = { ...process.env, ...variables, NODE_UNIQUE_ID: `${++lastId}` };
    const worker = new Worker(lastId, fork(run, String(exec), args ?? [], { ...options, env }) as unknown as Connected);
    worker.on('message', (...letter: unknown[]) => cluster.emit('message', worker, ...letter));
    const part = (isLast: boolean, state: string, name: string, ...details: unknown[]): void => {
      if (isLast) remove(worker);
      worker.exitedAfterDisconnect ??= false;
      announce(worker, state, name, ...details);
    };
    worker.process
      .once('exit', (code, signal) => part(!worker.isConnected(), 'dead', 'exit', code, signal))
      .once('disconnect', () => part(worker.isDead(), 'disconnected', 'disconnect'))
      .on('internalMessage', ({ act, address }: Order) => {
        if (act === 'leaving') worker.exitedAfterDisconnect = true;
        else if (act === 'online' || act === 'listening') announce(worker, act, act, ...(address ? [address] : []));
      });
    // One that is told to go is no longer counted.
    const { disconnect } = worker;
    worker.disconnect = () => (disconnect.call(worker), remove(worker), worker);
    process.nextTick(() => cluster.emit('fork', worker));
    return (workers[worker.id] = worker);
  }

  function disconnect(callback?: () => void): void {
    const all = Object.values(workers);
    if (all.length === 0) process.nextTick(() => emptied.emit('empty'));
    for (const worker of all) if (worker.isConnected()) worker.disconnect();
    if (typeof callback === 'function') emptied.once('empty', callback);
  }

  const roles = { isPrimary: true, isMaster: true, isWorker: false };
  const policies = { SCHED_NONE: 1, SCHED_RR: 2, schedulingPolicy: 2 };
  return {
    ...roles,
    ...policies,
    workers,
    settings,
    setupPrimary,
    setupMaster: setupPrimary,
    fork: forkWorker,
    disconnect,
  };
}

const membershipOf = (): { worker?: OwnWorker } => ({});

/** For a process that starts as a worker. */
export function joinCluster(run: Run, id: number): void {
  run.local(membershipOf).worker = new OwnWorker(run, id);
}

function clusterOf(run: Run): EventEmitter {
  const own = new EventEmitter();
  const { worker } = run.local(membershipOf);
  const roles = { isPrimary: false, isMaster: false, isWorker: true };
  return Object.assign(own, { Worker }, worker ? { ...roles, worker } : primaryOf(run, own));
}

const here = (): object => current.run?.local(clusterOf) ?? {};

/** The module, which is another in each run and each process. */
export const cluster = new Proxy(
  {},
  {
    get: (_target, key): unknown => Reflect.get(here(), key),
    set: (_target, key, value) => Reflect.set(here(), key, value),
    has: (_target, key) => key in here(),
    ownKeys: () => Reflect.ownKeys(here()),
    getOwnPropertyDescriptor: (_target, key) => Reflect.getOwnPropertyDescriptor(here(), key),
    defineProperty: (_target, key, descriptor) => Reflect.defineProperty(here(), key, descriptor),
    getPrototypeOf: () => EventEmitter.prototype,
  },
);

/** For where code gets Node's own module. */
export function refuseCluster(patches: Patches): void {
  const remedy = 'Use "heddle run", which can load its code.';
  refuseFunctions(patches, builtin('cluster'), 'cluster.', ['fork'], 'starts a child process', remedy);
}
