// On whose behalf code runs. A step may resume several callers, as when a pool hands a connection on, so the chain of
// events cannot tell. This follows promises and ticks as AsyncLocalStorage does, with a context for each of the user's calls.
import { createHook } from 'node:async_hooks';
import { types } from 'node:util';
import { current, type Place, type Run } from '../../engine/index.ts';
import { captureStack } from '../stack.ts';

/** Past these, callbacks run in the scene of their step, and calls have no stack to name a lane by. */
const MAX_RESOURCES = 500_000;
const MAX_STACKS = 20_000;
const MAX_CLAIMS = 100;

/** Node's own handles and the simulation's copies of a context outlive the request that made them. */
const UNFOLLOWED = /^(heddle|(?!PROMISE$)[A-Z\d_]+)$/;

/** A request, job, connection, thread or spawned task. */
export interface Actor {
  name: string;
  /** Whether others of its name are told apart by a number. */
  isNumbered: boolean;
}

/** A call at a line of the user's. */
export interface UserCall {
  site: number;
  isAwaited: boolean;
  /** How many steps had begun when it was made. */
  madeAfter: number;
  stack: { stack?: string };
  /** Of the calls that it has made before it returned: the one after which its code goes on. */
  sequel?: Scene | undefined;
}

/** All that stems from one call, one event or one message. */
export class Scene {
  call: UserCall | undefined;
  place: Place | undefined;

  constructor(
    public parent: Scene | undefined,
    public actor?: Actor | undefined,
  ) {}
}

/** Hands some of a step over to an actor: all of it, the user's calls in the rest of a callback, or all up to the return of the call at a site. */
interface Takeover {
  actor: Actor;
  until: 'step' | 'callback' | ((site: number) => boolean);
}

/** A job that has been claimed, and whose code has not begun. */
interface Claim {
  actor: Actor;
  step: number;
  /** The user's call on whose behalf that was, such as the making of a worker. */
  worker: Scene | undefined;
}

function callAbove(start: Scene): Scene | undefined {
  let scene: Scene | undefined = start;
  while (scene && !scene.call) scene = scene.parent;
  return scene;
}

export class Scenes {
  readonly root = new Scene(undefined);
  /** In the order of their making. */
  readonly calls: Scene[] = [];
  /** The scenes of earlier promises that this step has settled at first hand. */
  settled: Scene[] = [];
  private readonly byResource = new Map<number, Scene>();
  private readonly promises = new Set<number>();
  private readonly byPromise = new WeakMap<object, Scene>();
  /** The place among the calls of the first that this callback has made. */
  private firstCall = 0;
  private outer: [running: Scene, open: Scene | undefined, isPromise: boolean][] = [];
  private running = this.root;
  /** Of what has been made since the last of the user's calls returned. The next to return has made it. */
  private open: Scene | undefined;
  private awaited: { scene: Scene; promises: number } | undefined;
  private takeover: Takeover | undefined;
  private readonly claims: Claim[] = [];
  private steps = 0;
  private lastId = 0;
  private stepStartId = 0;

  /** Gives the way to stop. */
  follow(run: Run): () => void {
    const inRun =
      <Args extends unknown[]>(hook: (...args: Args) => void) =>
      (...args: Args): void =>
        current.run === run ? hook(...args) : undefined;
    const hook = createHook({
      init: inRun((id: number, type: string, _trigger: number, resource: object) => this.made(id, type, resource)),
      before: inRun((id: number) => this.enter(id)),
      after: inRun(() => this.leave()),
      promiseResolve: inRun((id: number) => this.resolved(id)),
    }).enable();
    return () => void hook.disable();
  }

  /** The scene of what is made now. Code that is known not to run within a call of the user's is not part of the next. */
  here(mayBeInCall = true): Scene {
    const { takeover, running } = this;
    const actor = takeover?.until === 'callback' ? undefined : takeover?.actor;
    if (!mayBeInCall) return actor ? new Scene(running, actor) : running;
    // One that says nothing is left out, or a library's loop would make a chain without end.
    const isBlank = !running.call && !running.place && !running.actor;
    return (this.open ??= new Scene(isBlank ? running.parent : running, actor));
  }

  beginStep(scene: Scene): void {
    this.steps++;
    this.running = scene;
    this.open = this.awaited = this.takeover = undefined;
    this.outer = [];
    this.settled = [];
    this.firstCall = this.calls.length;
    this.stepStartId = this.lastId;
  }

  handOver(actor: Actor, until: Takeover['until']): void {
    this.takeover = { actor, until };
    this.open = undefined;
  }

  /** The job goes to the next code of the user's that this step or its worker runs. */
  claim(actor: Actor, scene: Scene): void {
    if (this.claims.length < MAX_CLAIMS) this.claims.push({ actor, step: this.steps, worker: callAbove(scene) });
  }

  passedSite(site: number, value: unknown, isAwaited: boolean): void {
    const { takeover, calls } = this;
    if (typeof takeover?.until === 'function' && takeover.until(site)) this.takeover = this.open = undefined;
    const start = this.startOf(value);
    const scene = isAwaited || start >= 0 ? this.here() : this.open;
    this.open = this.awaited = undefined;
    if (scene === undefined) return;
    if (takeover?.until === 'callback') scene.actor = takeover.actor;
    if (this.claims.length > 0 && takeover === undefined) this.beginJob(scene);
    const call: UserCall = {
      site,
      isAwaited,
      madeAfter: this.steps,
      stack: calls.length < MAX_STACKS ? captureStack() : {},
    };
    scene.call = call;
    calls.splice(start < 0 ? calls.length : start, 0, scene);
    if (start >= 0) call.sequel = this.nest(scene, calls.slice(start + 1));
    if (!isAwaited) return;
    const after = call.sequel ? Object.assign(new Scene(call.sequel), { call: { ...call, sequel: undefined } }) : scene;
    if (after !== scene) calls.push(after);
    // V8 makes one promise to go on from, and another for a value that is no plain promise.
    const isPlain = types.isPromise(value) && Object.getPrototypeOf(value) === Promise.prototype;
    this.awaited = { scene: after, promises: isPlain ? 1 : 2 };
  }

  private beginJob(scene: Scene): void {
    const worker = callAbove(this.running);
    const place = this.claims.findIndex((claim) => claim.worker === worker || claim.step === this.steps);
    if (place < 0) return;
    scene.actor = this.claims.splice(place, 1)[0]!.actor;
    this.takeover = { actor: scene.actor, until: 'callback' };
  }

  /** The place of the call of this callback in which a promise was made, or -1. */
  private startOf(value: unknown): number {
    let start = -1;
    for (
      let maker = types.isPromise(value) ? this.byPromise.get(value) : undefined;
      maker?.call;
      maker = maker.parent
    ) {
      const place = this.calls.indexOf(maker, this.firstCall);
      if (place < 0) break;
      start = place;
    }
    return start;
  }

  /** An async function makes its promise first, so all calls from that one on were made within it. */
  private nest(outer: Scene, since: Scene[]): Scene | undefined {
    const own = since.filter(({ parent }) => parent === outer.parent);
    for (const scene of own) scene.parent = outer;
    return own.findLast(({ call }) => call!.isAwaited) ?? own[0];
  }

  private made(id: number, type: string, resource: object): void {
    this.lastId = id;
    if (this.byResource.size >= MAX_RESOURCES || UNFOLLOWED.test(type)) return;
    const { awaited } = this;
    const scene = type === 'PROMISE' && awaited && awaited.promises-- > 0 ? awaited.scene : this.here();
    this.byResource.set(id, scene);
    if (type !== 'PROMISE') return;
    this.promises.add(id);
    this.byPromise.set(resource, scene);
  }

  private enter(id: number): void {
    const scene = this.byResource.get(id);
    this.outer.push([this.running, this.open, this.promises.has(id)]);
    if (scene === undefined) return;
    this.running = scene;
    this.open = this.awaited = undefined;
    if (this.outer.length === 1) this.firstCall = this.calls.length;
  }

  private leave(): void {
    const outer = this.outer.pop();
    if (outer !== undefined) [this.running, this.open] = outer;
    if (this.outer.length === 0 && this.takeover?.until !== 'step') this.takeover = undefined;
  }

  private resolved(id: number): void {
    const scene = id <= this.stepStartId ? this.byResource.get(id) : undefined;
    if (scene !== undefined && !this.outer.some(([, , isPromise]) => isPromise)) this.settled.push(scene);
  }
}

/** Gives a function that finds, for a scene, the first answer that it or one above it has. Call that once the run is over. */
export function inherited<T>(own: (scene: Scene) => T | undefined): (scene: Scene | undefined) => T | undefined {
  const known = new Map<Scene, T | undefined>();
  return (start) => {
    const path: Scene[] = [];
    let value: T | undefined;
    for (let scene = start; scene !== undefined && value === undefined; scene = scene.parent) {
      path.push(scene);
      value = known.has(scene) ? known.get(scene) : own(scene);
      if (known.has(scene)) break;
    }
    for (const scene of path) known.set(scene, value);
    return value;
  };
}
