// Names the lanes of a run. An actor has its own. The test's calls are in `main`, except those that run beside each other.
import type { Sources } from '../sources.ts';
import { codeAt, framesOf, functionOf, isLibrary } from '../stack.ts';
import { type Actor, inherited, type Scene } from './scenes.ts';

/** A lane is named after one of its first so many calls. */
const NAMING_CALLS = 20;

/** Some work of a scene, from the place of the step that began it to that of its own. */
export interface Work {
  scene: Scene;
  from: number;
  to: number;
  isTimer: boolean;
  /** The library's function that the user called for it, and the connection that it went through. */
  callee: string | undefined;
  connection: string | undefined;
}

interface Strand {
  scene: Scene;
  from: number;
  to: number;
  children: Strand[];
  work: Work[];
}

const MAIN: Actor = { name: 'main', isNumbered: false };

/** The groups of two or more that overlap in time. */
function overlapping(siblings: Strand[]): Strand[][] {
  const groups: Strand[][] = [];
  let end = -1;
  for (const strand of siblings.filter(({ to }) => to >= 0).sort((a, b) => a.from - b.from)) {
    if (strand.from > end) groups.push([]);
    groups.at(-1)!.push(strand);
    end = Math.max(end, strand.to);
  }
  return groups.filter((group) => group.length > 1);
}

function firstCallsOf(strand: Strand): Strand[] {
  const found = [strand];
  for (const each of found) if (found.length < NAMING_CALLS) found.push(...each.children.slice(0, NAMING_CALLS));
  return found;
}

/** The user's named functions that a call was made in, from the outside in. */
function functionsOf({ scene }: Strand, sources: Sources): string[] {
  return framesOf(scene.call!.stack.stack ?? '', sources)
    .filter(({ site, isAsync }) => !isLibrary(site) && !isAsync)
    .flatMap((frame) => functionOf(frame) ?? [])
    .reverse();
}

/** The library's function that a call has gone through to get back to the user's code. */
function calleeOf({ scene, children: [inner] }: Strand, sources: Sources): string | undefined {
  const own = sources.site(scene.call!.site);
  const frames = framesOf(inner?.scene.call!.stack.stack ?? '', sources);
  const callee = frames[frames.findIndex(({ site }) => site.file === own?.file && site.line === own.line) - 1];
  return callee && isLibrary(callee.site) ? functionOf(callee) : undefined;
}

/** The function that its line calls, if that is only one, or else the line. */
function lineNameOf({ scene }: Strand, sources: Sources): string {
  const site = sources.site(scene.call!.site);
  const callees = codeAt(site, sources)?.match(/(new )?[a-z_$][\w$.]*(?=\()/gi) ?? [];
  return callees.length === 1 ? `${callees[0]}()` : `call at line ${site?.line}`;
}

/** A pause before the work says little about it. */
function isPause({ work, children }: Strand): boolean {
  const own = work.length > 0 ? work : children.flatMap((child) => child.work);
  return own.length > 0 && own.every(({ isTimer }) => isTimer);
}

/** The function that sets it apart from its siblings, or else what it uses. */
function nameOf(strand: Strand, shared: string[], sources: Sources): string | undefined {
  const calls = firstCallsOf(strand);
  for (const call of [...calls.filter((each) => !isPause(each)), ...calls]) {
    const own = functionsOf(call, sources).find((name) => !shared.includes(name));
    if (own !== undefined) return `${own}()`;
  }
  const work = calls.flatMap((call) => call.work);
  const connections = new Set(work.flatMap(({ connection }) => connection ?? []));
  const callee = work.find((each) => each.callee)?.callee ?? calleeOf(strand, sources);
  return connections.size === 1 && callee === undefined ? [...connections][0] : callee && `${callee}()`;
}

function strandsOf(calls: readonly Scene[], work: readonly Work[]): Strand[] {
  const strands = new Map<Scene, Strand>();
  for (const scene of calls) strands.set(scene, { scene, from: Infinity, to: -1, children: [], work: [] });
  const strandOf = inherited((scene) => (scene.actor ? null : strands.get(scene)));
  const stretch = (strand: Strand | null | undefined, { from, to }: Pick<Work, 'from' | 'to'>): void => {
    if (strand) [strand.from, strand.to] = [Math.min(strand.from, from), Math.max(strand.to, to)];
  };
  for (const each of work) {
    stretch(strandOf(each.scene), each);
    strandOf(each.scene)?.work.push(each);
  }
  const own = [...strands.values()].filter(({ scene }) => scene.actor === undefined);
  for (const strand of own.toReversed()) stretch(strandOf(strand.scene.parent), strand);
  const top: Strand[] = [];
  for (const strand of own) {
    const parent = strandOf(strand.scene.parent);
    if (parent !== null) (parent?.children ?? top).push(strand);
  }
  return top;
}

/** An actor for each call that runs beside another. Code that goes on after an `await` keeps its lane. */
function forksAmong(top: Strand[], sources: Sources): Map<Scene, Actor> {
  const forks = new Map<Scene, Actor>();
  const families: [Strand[], sequel?: Scene | undefined][] = [[top]];
  for (const [siblings, sequel] of families) {
    const last = siblings.at(-1);
    const caller = siblings.find(({ scene }) => scene === sequel) ?? (last?.scene.call!.isAwaited ? last : undefined);
    for (const group of overlapping(siblings)) {
      const [first, ...others] = group.filter((each) => each !== caller).map((strand) => functionsOf(strand, sources));
      const outer = caller ? functionsOf(caller, sources) : [];
      const shared = others.length > 0 ? first!.filter((name) => others.every((stack) => stack.includes(name))) : [];
      for (const strand of group.filter((each) => each !== caller)) {
        const name =
          nameOf(strand, [...outer, ...shared], sources) ??
          shared.findLast((each) => !outer.includes(each))?.concat('()');
        forks.set(strand.scene, {
          name: name ?? lineNameOf(strand, sources),
          isNumbered: true,
        });
      }
    }
    for (const { children, scene } of siblings) if (children.length > 0) families.push([children, scene.call!.sequel]);
  }
  return forks;
}

/** Gives the way to name a scene's lane. Lanes of one name are numbered in the order of `work`'s beginnings. */
export function lanesOf(calls: readonly Scene[], work: readonly Work[], sources: Sources): (scene: Scene) => string {
  const forks = forksAmong(strandsOf(calls, work), sources);
  const ownActorOf = inherited((scene) => scene.actor);
  const forkOf = inherited((scene) => forks.get(scene));
  const actorOf = (scene: Scene): Actor => ownActorOf(scene) ?? forkOf(scene) ?? MAIN;
  const names = new Map<Actor, string>();
  const counts = new Map<string, number>();
  function laneOf(actor: Actor): string {
    if (!actor.isNumbered) return actor.name;
    if (!names.has(actor)) {
      const number = (counts.get(actor.name) ?? 0) + 1;
      counts.set(actor.name, number);
      names.set(actor, number === 1 ? actor.name : `${actor.name} #${number}`);
    }
    return names.get(actor)!;
  }
  const busy = new Set(work.map(({ scene }) => actorOf(scene)));
  for (const scene of calls) if (busy.has(forks.get(scene)!)) laneOf(forks.get(scene)!);
  for (const { scene } of work.toSorted((a, b) => a.from - b.from)) laneOf(actorOf(scene));
  return (scene) => laneOf(actorOf(scene));
}
