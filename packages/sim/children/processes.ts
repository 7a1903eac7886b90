import type { Run } from '../../engine/index.ts';
import { type Pause, sharedState } from '../core/cross-thread-state.ts';
import { exceed } from '../core/errors.ts';
import { setUpOf } from '../core/set-up.ts';
import { Errno } from '../core/system-error.ts';
import { type Rivals, rivalsOf } from '../core/turns.ts';
import { assign, type Descriptors, descriptorsOf, openStream } from '../fs/descriptors.ts';
import { Sink } from '../fs/inodes.ts';
import { PipeEnd } from '../fs/pipe.ts';
import { type Volume, volumeOf } from '../fs/volume.ts';
import { Endpoint } from '../net/endpoint.ts';
import { type Signaller, signalTest, TEST_PID } from '../process/signals.ts';
import { threadsOf } from '../threads/threads.ts';
import { Capture, type Terms } from './capture.ts';
import type { Command } from './command.ts';
import { Process, type Registrar } from './process.ts';
import { execute, type Starter } from './programs.ts';

const MAX_ALIVE = 32;
const MAX_STARTED = 1000;
const INIT_PID = 1;

/** What the caller gets: its own descriptor for each new pipe, and the process or why there is none. */
export interface Spawned {
  fds: (number | undefined)[];
  child: Process | undefined;
  error: string | undefined;
}

/** The processes of a run. */
export class Processes implements Registrar, Rivals, Signaller, Starter {
  private readonly volume: Volume;
  private readonly files: Descriptors;
  private readonly test: Process;
  /** A child stays here until its parent has heard of its end. */
  private readonly children = new Map<number, Process>();
  private readonly names = new Map<string, number>();
  private running: Process;
  private lastPid = TEST_PID;
  private alive = 0;

  constructor(private readonly run: Run) {
    const { workingFolder, umask } = (this.volume = volumeOf(run));
    this.files = descriptorsOf(run);
    const view = { table: this.files.table, workingFolder, umask };
    this.running = this.test = new Process(run, this, TEST_PID, undefined, TEST_PID, view);
    run.local(rivalsOf).rivals = this;
  }

  get areAlive(): boolean {
    return this.alive > 0;
  }

  get parentPid(): number {
    return this.running.parent?.pid ?? INIT_PID;
  }

  standStill(pause: Pause): void {
    threadsOf(this.run).standStill(pause);
  }

  within(process: Process, action: () => void): void {
    const outer = this.running;
    this.switchTo(process);
    try {
      action();
    } finally {
      this.switchTo(outer);
    }
  }

  /** A child of the process that is running, with no file open and no program yet. */
  fork(api: string, detached = false): Process {
    const { run, running, volume } = this;
    if (this.alive === MAX_ALIVE) exceed(run, `${api} makes more than ${MAX_ALIVE} processes at once`, 'Start fewer.');
    if (this.lastPid - TEST_PID === MAX_STARTED)
      exceed(run, `${api} starts more than 1,000 processes in one run`, 'Start fewer.');
    if (run.keepsSetUp) setUpOf(run)!.spend();
    // How long things take decides how processes overlap.
    run.now();
    const pid = ++this.lastPid;
    const view = { table: [], workingFolder: volume.workingFolder, umask: volume.umask };
    const child = new Process(run, this, pid, running, detached ? pid : running.group, view);
    this.children.set(pid, child);
    this.alive++;
    return child;
  }

  christen(process: Process, name: string): void {
    const number = (this.names.get(name) ?? 0) + 1;
    this.names.set(name, number);
    process.name = number === 1 ? name : `${name} #${number}`;
  }

  spawn(command: Command): Spawned {
    const { files, volume } = this;
    const child = this.fork(command.api, command.detached);
    const fds: Spawned['fds'] = [];
    try {
      command.stdio.forEach((stream, fd) => {
        if (typeof stream === 'number') return assign(child.view.table, fd, files.get(stream));
        if (stream === 'ignore')
          return void (fd < 3 && assign(child.view.table, fd, openStream(new Sink(0o666, 0), 'null')));
        const [own, other] = PipeEnd.pair(volume.nowMs);
        fds[fd] = files.add(openStream(own, 'pipe'));
        assign(child.view.table, fd, openStream(other, ['stdin', 'stdout', 'stderr'][fd] ?? 'pipe'));
      });
      if (command.cwd !== undefined) child.view.workingFolder = volume.findFolder(command.cwd);
      child.enter(() => execute(this, child, command));
      return { fds: Array.from(fds), child, error: undefined };
    } catch (error) {
      if (!(error instanceof Errno)) throw error;
      child.end({ code: 127, signal: null });
      this.reap(child.pid);
      return { fds: Array.from(fds), child: undefined, error: error.code };
    }
  }

  /** For the sync forms, which take all that a child writes. */
  capture(command: Command, terms: Terms): Capture {
    return new Capture(this.run, this.spawn(command), terms);
  }

  bury(process: Process): void {
    this.alive--;
    for (const child of this.children.values()) {
      if (child.parent !== process) continue;
      child.parent = child.onExit = undefined;
      if (child.status !== undefined) this.reap(child.pid);
    }
    if (process.parent === undefined) this.reap(process.pid);
  }

  reap(pid: number): void {
    this.children.delete(pid);
  }

  signal(pid: number, signal: string | undefined): string | undefined {
    const { running, test } = this;
    const isMeant = (each: Process): boolean => (pid > 0 ? each.pid === pid : each.group === (-pid || running.group));
    const targets = [...this.children.values(), test].filter(isMeant);
    if (targets.length === 0) return Math.abs(pid) === INIT_PID ? 'EPERM' : 'ESRCH';
    if (signal === undefined) return undefined;
    for (const target of targets) {
      if (target === test) signalTest(this.run, signal);
      else target.signal(signal);
    }
    return running.status && 'self';
  }

  /** Holds a connection while it is on its way to another process. */
  park(endpoint: Endpoint): Endpoint {
    return new Endpoint(this.run).takeOver(endpoint);
  }

  private switchTo(process: Process): void {
    const { volume, running } = this;
    if (process === running) return;
    [running.view.workingFolder, running.view.umask] = [volume.workingFolder, volume.umask];
    [volume.workingFolder, volume.umask] = [process.view.workingFolder, process.view.umask];
    this.files.use(process.view.table);
    this.running = process;
    threadsOf(this.run).host = process === this.test ? undefined : process;
  }
}

export const processesOf = sharedState('processes', (run) => new Processes(run));
