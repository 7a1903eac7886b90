import { posix } from 'node:path';
import { at, type Observation, record, type RunnableTest, unmetNeedOf } from '../diagnosis/index.ts';
import { current, FollowDepartures, labelOf, limitsOf } from '../engine/index.ts';
import type { SearchOptions, Tally, TestEntry } from '../protocol/index.ts';
import { virtualPathOf } from '../protocol/paths.ts';
import type { Ask, Group, Plan } from '../protocol/plan.ts';
import { entryOf, WHOLE_FILE, wholeFileOf } from '../protocol/selection.ts';
import { KeepingMemory, mayBeOnlyRun, onlySchedule, type SearchedTest, tallyOfRun } from '../search/index.ts';
import {
  drive,
  exposeGc,
  keepGlobals,
  type KeptGlobals,
  useGlobals,
  launchWith,
  missedVariables,
  realNowMs,
  restoreAll,
  simulateForever,
  strangerOf,
  threadSettings,
} from '../sim/index.ts';
import type { Adapter, AdapterFor, ListedTest } from './adapter.ts';
import type { Loaded, Probed } from './loaded.ts';
import { Catalog } from './modules/catalog.ts';
import { KeptLibraries } from './modules/kept-libraries.ts';
import { LastingModules } from './modules/lasting.ts';
import { active, preserveModuleSystem } from './modules/module.ts';
import { Registry } from './modules/registry.ts';
import { debugging, hideAdditions } from './modules/unit.ts';
import { ProjectFiles } from './project-files.ts';
import { ProjectSources } from './project-sources.ts';
import { Needs, needsToTry } from './needs.ts';
import { LISTING, Session } from './session.ts';

interface LoadedGroup {
  group: Group;
  catalog: Catalog;
  lasting: LastingModules;
  globals: KeptGlobals;
  adapter: Adapter;
  sources: ProjectSources;
}

/** One test, or the listing of one file. */
interface Subject extends SearchedTest {
  group: Group;
  adapter: Adapter;
  /** That of its last run. */
  session?: Session;
}

const MISSING = /^Cannot find module '(.*?)'/;

function whyUnloadable(file: string, { refused, symptoms }: Observation): string {
  if (refused !== undefined || symptoms === undefined) return refused ?? `${file} ends its process as it loads.`;
  const { errorName, message, site } = symptoms;
  const [, missing] = MISSING.exec(message) ?? [];
  const remedy = missing && (/^[./]/.test(missing) ? ' Check the path.' : ' Install the package, or check its name.');
  return `${file} fails as it loads, before any test runs${at(site)}: ${errorName ? `${errorName}: ` : ''}${message}${remedy ? `.${remedy}` : ''}`;
}

/** For a test that has just failed on the natural schedule, which says nothing if it lacks a secret. */
function lackOf({ group: { withheld }, session }: Subject): string | undefined {
  if (withheld === undefined) return undefined;
  const missed = missedVariables(session!.run);
  const names = missed.length > 0 ? missed : withheld.settings;
  if (names.length === 0) return undefined;
  return `The test fails without ${names.join(', ')}, which the bundle leaves out as secret. Set a value in the project's own files, or name its file with --assets.`;
}

/** A project in the process that runs its tests, be it from a disk or from a bundle. */
export class LoadedProject implements Loaded {
  private readonly groups = new Map<number, LoadedGroup>();
  private readonly files: ProjectFiles;
  /** The test that was run last. */
  private subject: Subject | undefined;
  private libraries: { file: string; kept: KeptLibraries } | undefined;
  private readonly memories = new Map<string, KeepingMemory>();

  /** Makes this process the project's for good. */
  constructor(
    private readonly plan: Plan,
    private readonly ask: Ask,
    private readonly adapterFor: AdapterFor,
  ) {
    hideAdditions();
    simulateForever([], (this.files = new ProjectFiles(ask)));
    preserveModuleSystem();
    // The build puts the script of a thread beside every chunk.
    Object.assign(threadSettings, {
      script: new URL('thread.js', import.meta.url),
      data: null,
      runsPrograms: true,
      entryOf: (path: string) => active.registry.tryResolve('require', '/', path) ?? path,
    });
  }

  async list(file: string, options: SearchOptions, onSlice: () => void): Promise<TestEntry[]> {
    const listed = await this.listOrSayWhy(file, options, onSlice);
    return typeof listed === 'string'
      ? [wholeFileOf(file)]
      : listed.map(({ title, ordinal }) => entryOf(file, title, ordinal));
  }

  async probe(test: TestEntry, options: SearchOptions, onSlice: () => void): Promise<Probed> {
    if (test.ordinal === WHOLE_FILE) {
      const why = await this.listOrSayWhy(test.file, options, onSlice);
      return { needs: 0, passes: false, refused: typeof why === 'string' ? why : `${test.file} loads only at times.` };
    }
    const subject = await this.runnableOf(test);
    const attempt = (needs: number): Promise<Observation> => this.runNaturally(subject, options, needs, false, onSlice);
    let lack: string | undefined;
    const failures: [signature: string, needs: number][] = [];
    for (const others of needsToTry(test.ordinal, subject.adapter)) {
      let needs = others;
      const startMs = realNowMs();
      let { signature, refused, steps } = await attempt(needs);
      if (subject.session!.hasStrayRejection)
        ({ signature, refused, steps } = await attempt((needs += Needs.Rejections)));
      const { run } = subject.session!;
      // Another test or file may start the server that it tries to reach.
      if (refused !== undefined && strangerOf(run) !== undefined) continue;
      if (others === 0 && refused !== undefined) break;
      const { isVoid, isSettingUp } = run;
      if (signature === null && refused === undefined && !isVoid && !isSettingUp) {
        const natural = tallyOfRun(run, options.seed, startMs);
        // One that takes other steps the second time is left to the search, which says where they part.
        const again = onlySchedule(
          subject.test,
          { ...options, needs },
          (event, place) => labelOf(event) === steps[place]?.label,
        );
        natural.exhausted = mayBeOnlyRun(run) && (run.steps === 0 || (await drive(again, onSlice)) !== undefined);
        return { needs, passes: true, natural };
      }
      lack ??= lackOf(subject);
      // It fails without the others, and with them gets as far as something that is refused. So it cannot be judged.
      if (refused !== undefined && !isVoid && !isSettingUp && !subject.session!.isTogether)
        return {
          needs,
          passes: false,
          refused: (await this.runNaturally(subject, options, needs, true, onSlice)).refused,
        };
      // Where tests overlap, the failure may be another's.
      const isOwn = !isVoid && !isSettingUp && !subject.session!.isTogether;
      if (signature !== null && refused === undefined && isOwn) failures.push([signature, needs]);
    }
    // The last way is the nearest to its runner's, so it shows the true error.
    const [, needs = 0] = failures.find(([signature]) => signature === failures.at(-1)![0]) ?? [];
    // No order can give it what it lacks, such as a database.
    const { run } = subject.session!;
    if (lack === undefined && run.ending !== null && unmetNeedOf(run, true) !== undefined)
      lack = (await this.runNaturally(subject, options, needs, true, onSlice)).refused;
    return { needs, passes: false, ...(lack && { refused: lack }) };
  }

  async runStretch(
    { file, title, ordinal }: TestEntry,
    length: number,
    options: SearchOptions,
    onSlice: () => void,
  ): Promise<Tally | undefined> {
    const subject = await this.subjectOf(file, title, ordinal, true);
    restoreAll();
    const tally = await drive(
      onlySchedule(subject.test, { ...options, needs: (length - 1) * Needs.Earlier }, ({ call }) => call === null),
      onSlice,
    );
    restoreAll();
    // A test may end the run early, and a condition belongs to one of them.
    if (tally === undefined || !subject.session!.hasBegun || tally.sometimes.length > 0) return undefined;
    return { ...tally, steps: Math.round(tally.steps / length), seconds: tally.seconds / length };
  }

  async runnableOf({ title, file, ordinal }: TestEntry): Promise<Subject> {
    if (this.subject?.file !== file || this.subject.title !== title)
      this.subject = await this.subjectOf(file, title, ordinal);
    return this.subject;
  }

  async runnableToDebug(test: TestEntry): Promise<RunnableTest> {
    const subject = await this.runnableOf(test);
    const path = virtualPathOf(test.file);
    const { catalog, sources } = await this.groupOf(test.file);
    for (const unit of catalog.latest.values()) if (!unit.isLibrary) unit.forget();
    debugging.frame = (unit) => [unit.path === path ? 'debugger;' : '', sources.inlineMapOf(unit)];
    return subject;
  }

  private async groupOf(file: string): Promise<LoadedGroup> {
    const index = this.plan.files.find(({ path }) => path === file)!.group;
    if (!this.groups.has(index)) {
      const group = this.plan.groups[index]!;
      const catalog = new Catalog(this.ask, index);
      const lasting = new LastingModules(catalog);
      const globals: KeptGlobals = new Map();
      useGlobals(globals);
      const adapter = await this.adapterFor(group, lasting).finally(keepGlobals());
      this.groups.set(index, {
        group,
        catalog,
        lasting,
        globals,
        adapter,
        sources: new ProjectSources(this.ask, catalog),
      });
    }
    return this.groups.get(index)!;
  }

  /** The tests of a file share their libraries, as they do under any runner. */
  private librariesOf(file: string): KeptLibraries {
    if (this.libraries?.file !== file) this.libraries = { file, kept: new KeptLibraries() };
    return this.libraries.kept;
  }

  private memoryOf(file: string, title: string): KeepingMemory {
    const key = `${file}\0${title}`;
    if (!this.memories.has(key)) this.memories.set(key, new KeepingMemory());
    return this.memories.get(key)!;
  }

  private async subjectOf(file: string, title: string, ordinal: number, isStretch = false): Promise<Subject> {
    const { group, catalog, lasting, globals, adapter, sources } = await this.groupOf(file);
    const path = virtualPathOf(file);
    const isScript = this.plan.files.some((each) => each.path === file && each.isScript);
    const perform = (kept?: KeptLibraries): Promise<void> => {
      const run = current.run!;
      const modules = (active.registry = new Registry(catalog, kept));
      modules.lasting = lasting;
      useGlobals(globals);
      launchWith(group.env, path, group.withheld?.variables);
      this.files.cwd = group.cwd;
      if (group.exposesGc) exposeGc(run);
      return adapter.perform((subject.session = new Session(run, modules, path, isScript, ordinal, isStretch)));
    };
    const subject: Subject = {
      title,
      file,
      test: () => perform(),
      sources,
      group,
      adapter,
      isolated: true,
      runs: 0,
      keepable: {
        withLibraries: () => perform(this.librariesOf(file).beginRun()),
        codeLength: () => subject.session!.modules.codeLength,
        hasLibraries: () => !this.librariesOf(file).isEmpty,
        memory: this.memoryOf(file, title),
      },
    };
    return subject;
  }

  private async runNaturally(
    subject: Subject,
    options: SearchOptions,
    needs: number,
    detailed: boolean,
    onSlice: () => void,
  ): Promise<Observation> {
    restoreAll();
    const plan = { limits: limitsOf({ ...options, needs }), dataSeed: options.seed };
    const observation = await drive(
      record(subject, plan, (names) => new FollowDepartures([], names), detailed),
      onSlice,
    );
    restoreAll();
    return observation;
  }

  private async listOrSayWhy(
    file: string,
    options: SearchOptions,
    onSlice: () => void,
  ): Promise<ListedTest[] | string> {
    const subject = await this.subjectOf(file, '', LISTING);
    const asScript = [{ title: posix.basename(file), ordinal: 0 }];
    for (const needs of subject.adapter.sharesProcess ? [0, Needs.Peers] : [0]) {
      await this.runNaturally(subject, options, needs, false, onSlice);
      const { listed, isScript } = subject.session!;
      if (listed !== undefined) return isScript && listed.length === 0 ? asScript : listed;
    }
    const observation = await this.runNaturally(subject, options, 0, true, onSlice);
    // To throw is how a script fails. One that lacks a module has not been tried.
    const isOwnFault = observation.symptoms !== undefined && !MISSING.test(observation.symptoms.message);
    const isPlain = subject.session!.isScript && subject.group.runner === 'node';
    return isPlain && isOwnFault
      ? asScript
      : [whyUnloadable(file, observation), lackOf(subject)].filter(Boolean).join(' ');
  }
}
