// Turns the chronicle of a run that is over into its story.
import { databaseWaitsOf } from '../../databases/index.ts';
import { type Event, Kind, type Place, type Recorder, type Run, State } from '../../engine/index.ts';
import { cycleOf } from '../deadlock.ts';
import type { Sources } from '../sources.ts';
import { codeAt } from '../stack.ts';
import type { Chronicle } from './chronicle.ts';
import type { Entry, Episode, Standpoint } from './entries.ts';
import { lanesOf, type Work } from './lanes.ts';
import { accessOf } from './operations.ts';
import { inherited, type Scene } from './scenes.ts';
import type { Story, ToldAccess, ToldStep } from './story.ts';

/** The last so many events that did not fire are kept. */
const MAX_UNFIRED = 2000;

/** A client may queue a statement, and send it on behalf of whoever comes by. Its answer shows who has asked. */
function findAskers(episodes: Episode[]): void {
  const callOf = inherited((scene) => (scene.call ? scene : undefined));
  for (const episode of episodes) {
    const { askers = [], place, scene } = episode;
    const isKnown = place.site !== undefined || askers.some((asker) => callOf(asker) === callOf(scene));
    const asker = isKnown ? undefined : askers.at(-1);
    if (asker === undefined) continue;
    episode.scene = asker;
    episode.begunAfter = asker.call?.madeAfter ?? episode.begunAfter;
  }
}

/** A look-up and the opening of a connection are part of the first message on it. */
function includeOpenings({ entries, fired, wiretap }: Chronicle, recorder: Recorder): void {
  for (const [event, entry] of entries) {
    const episode = wiretap.purposeOf(event);
    if (episode === undefined) continue;
    Object.assign(entry, { episode, part: event.label });
    const cause = event.label === 'connect' ? fired[recorder.stepOf(event).madeAfter - 1] : undefined;
    if (cause?.label === 'dns.lookup') Object.assign(entries.get(cause)!, { episode, part: cause.label });
    // A request is written only once its connection stands.
    const asker = cause?.label === 'dns.lookup' ? fired[recorder.stepOf(cause).madeAfter - 1] : cause;
    if (asker !== undefined) entries.get(asker)!.begun ??= episode;
  }
}

function ringOf(run: Run, idOf: (event: Event) => number): Story['ring'] {
  const locks = run.ending?.kind === 'deadlock' ? cycleOf(run) : [];
  if (locks.length > 1 && locks.every((event) => accessOf(event)?.use === 'lock'))
    return locks.map((wait, place) => {
      const { task } = locks[(place + 1) % locks.length]!;
      const since = wait.gate!.holders().find((holder) => holder.task === task)?.since;
      return { wait: idOf(wait), hold: since && idOf(since) };
    });
  return databaseWaitsOf(run).broken.map(({ statement, holders: [holder] }) => ({
    wait: idOf(statement),
    hold: holder?.since && idOf(holder.since),
  }));
}

class Narration {
  private readonly groups = new Map<Episode, number>();
  private readonly siteOf;
  private readonly originOf = inherited((scene) => scene.place?.origin ?? (scene.call && null));

  constructor(
    private readonly chronicle: Chronicle,
    private readonly recorder: Recorder,
    private readonly sources: Sources,
  ) {
    this.siteOf = inherited((scene) => scene.place?.site ?? (scene.call && sources.site(scene.call.site)));
    chronicle.laneOf = lanesOf(chronicle.scenes.calls, this.work(), sources);
  }

  stepOf(event: Event, place: number | undefined): ToldStep {
    const { chronicle, recorder, sources, groups } = this;
    const step = place === undefined ? recorder.stepOf(event) : recorder.steps[place]!;
    const entry = chronicle.entries.get(event)!;
    const { episode, part, delivers, firstSite } = entry;
    const standpoint = this.standpointOf(entry);
    const where = this.placeOf(standpoint, entry.isRemote ? event.site : 0);
    const heading = entry.label ?? episode?.label ?? step.label;
    const ran = sources.site(firstSite ?? 0);
    const own = accessOf(event);
    if (episode !== undefined && !groups.has(episode)) groups.set(episode, groups.size + 1);
    const sender = episode?.sender && chronicle.laneOf(episode.sender);
    return {
      ...step,
      label: part === undefined ? heading : `${heading} (${part})`,
      task: this.laneOf(standpoint.scene, event),
      where: where.site ? where : this.placeOf(standpoint, event.site),
      group: episode && groups.get(episode),
      heading: episode?.label,
      from: delivers ? (episode!.server ?? sender) : undefined,
      to: event.kind === Kind.Effect ? episode?.server : undefined,
      isAnswer: delivers === true && episode!.server !== undefined && !episode!.label.startsWith('message'),
      ran: ran && { site: ran, code: codeAt(ran, sources) },
      began: entry.begun?.label,
      accesses: [...(own ? [own] : []), ...this.accessesOf(entry)],
      ...(place === undefined && { isPending: true }),
    };
  }

  /** Code that Heddle has not compiled passes no sites, so its calls cannot be told apart. */
  private laneOf(scene: Scene, { task }: Event): string {
    const lane = this.chronicle.laneOf(scene);
    return lane === 'main' && this.chronicle.scenes.calls.length === 0 ? task.displayName : lane;
  }

  private standpointOf(entry: Entry): Standpoint {
    const { episode, part } = entry;
    return episode === undefined || part === 'connect' || part === 'dns.lookup' ? entry : episode;
  }

  private placeOf({ scene, place }: Standpoint, compiledSite = 0): Place {
    const site = place.site ?? this.sources.site(compiledSite) ?? this.siteOf(scene);
    const origin = place.origin ?? (place.site ? undefined : (this.originOf(scene) ?? undefined));
    return { site, code: codeAt(site, this.sources), origin };
  }

  private accessesOf(entry: Entry): ToldAccess[] {
    return entry.touched.map(({ access, standpoint, by }) => ({
      ...access,
      where: standpoint === entry ? undefined : this.placeOf(standpoint),
      by: by && this.recorder.stepOf(by).id,
    }));
  }

  /** A call that is still pending counts too. */
  private work(): Work[] {
    const { fired, entries } = this.chronicle;
    const pending = [...entries.keys()].filter(({ state, kind }) => state !== State.Done && kind !== Kind.Timer);
    return [...fired, ...pending].flatMap((event, place) => {
      const entry = entries.get(event)!;
      const { madeAfter, isUnreferenced } = this.recorder.steps[place] ?? this.recorder.stepOf(event);
      if (entry.isIncidental || isUnreferenced) return [];
      const { scene, callee } = this.standpointOf(entry);
      const connection = entry.episode?.server && / \(([^()]*)\)$/.exec(entry.episode.label)?.[1];
      return {
        scene,
        callee,
        connection,
        isTimer: event.kind === Kind.Timer,
        from: Math.min(madeAfter, entry.episode?.begunAfter ?? Infinity),
        to: place,
      };
    });
  }
}

export function narrate(chronicle: Chronicle, run: Run, recorder: Recorder, sources: Sources): Story {
  const { entries, fired } = chronicle;
  const done = new Set(fired);
  const unfired = [...entries.keys()].filter((event) => !done.has(event)).slice(-MAX_UNFIRED);
  for (const event of unfired) chronicle.settle(event);
  findAskers([...new Set([...entries.values()].flatMap(({ episode }) => episode ?? []))]);
  includeOpenings(chronicle, recorder);
  const narration = new Narration(chronicle, recorder, sources);
  return {
    steps: fired.map((event, place) => narration.stepOf(event, place)),
    unfired: unfired.map((event) => narration.stepOf(event, undefined)),
    ring: ringOf(run, (event) => recorder.stepOf(event).id),
  };
}
