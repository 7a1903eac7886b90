import { Script } from 'node:vm';
import { at, record, type RunnableTest, type Sources } from '../../diagnosis/index.ts';
import { FollowDepartures, limitsOf } from '../../engine/index.ts';
import type { FlatBundle } from '../../protocol/bundle.ts';
import type { SearchOptions, TestEntry } from '../../protocol/index.ts';
import { entryOf, WHOLE_FILE, wholeFileOf } from '../../protocol/selection.ts';
import { KeepingMemory, type SearchedTest } from '../../search/index.ts';
import { drive, simulateForever, startingFilesOf, threadSettings } from '../../sim/index.ts';
import type { DeclaredTests, FlatRunners } from '../adapter.ts';
import type { Loaded, Probed } from '../loaded.ts';
import { runtime, supply } from './bundle-runtime.ts';
import { bundleSources, inlineMapOf, scriptNameOf } from './bundle-sources.ts';
import { bundled, EntryFiles } from './entry-files.ts';

type Factory = (heddle: typeof runtime, require: typeof runtime.require) => Promise<void>;

/** A bundle of version 1 in the process that runs it. Each fresh run evaluates its whole test file. */
export class LoadedBundle implements Loaded {
  private readonly factories = new Map<string, Factory>();
  /** The test that was run last. */
  private runnable: SearchedTest | undefined;
  private readonly sources: Sources;

  /** Makes this process the bundle's for good. */
  constructor(
    private readonly bundle: FlatBundle,
    private readonly runners: FlatRunners,
  ) {
    this.sources = bundleSources(bundle);
    supply(runners.modules);
    const files = new Map<string, () => Buffer>();
    for (const [path, text] of Object.entries(bundle.sources)) files.set(path, () => Buffer.from(text));
    for (const [path, base64] of Object.entries(bundle.assets)) files.set(path, () => Buffer.from(base64, 'base64'));
    simulateForever(
      bundle.files.map(({ code }) => code),
      startingFilesOf(files),
    );
    const entries = (bundled.entries = new EntryFiles(bundle.workers ?? [], bundle.files.length));
    // The build puts the script of a thread beside every chunk.
    Object.assign(threadSettings, {
      script: new URL('thread.js', import.meta.url),
      data: { files: entries.files, firstIndex: entries.firstIndex },
      entryOf: (path: string) => entries.find(path),
    });
  }

  /** Its tests need nothing of each other, so there is only to find out why a file cannot be loaded. */
  async probe({ file, ordinal }: TestEntry, options: SearchOptions, onSlice: () => void): Promise<Probed> {
    const why = ordinal === WHOLE_FILE ? await this.listOrSayWhy(file, options, onSlice) : undefined;
    return typeof why === 'string' ? { needs: 0, passes: false, refused: why } : { needs: 0, passes: true };
  }

  runnableOf({ title, file, ordinal }: TestEntry): SearchedTest {
    if (this.runnable?.file === file && this.runnable.title === title) return this.runnable;
    const evaluate = this.evaluatorOf(file);
    const test = async (): Promise<void> => void (await (await evaluate(ordinal)).executeTarget());
    const { length } = this.bundle.files.find(({ path }) => path === file)!.code;
    // Its libraries are part of one script, and are kept only with the whole set-up.
    const keepable = {
      withLibraries: test,
      codeLength: () => length,
      hasLibraries: () => false,
      memory: new KeepingMemory(),
    };
    return (this.runnable = { title, file, test, sources: this.sources, isolated: true, runs: 0, keepable });
  }

  runnableToDebug({ title, file, ordinal }: TestEntry): RunnableTest {
    const evaluate = this.evaluatorOf(file, true);
    return {
      title,
      file,
      test: async () => (await evaluate(ordinal)).executeTarget(),
      sources: this.sources,
      isolated: true,
    };
  }

  private evaluatorOf(file: string, debugs = false): (target: number) => Promise<DeclaredTests> {
    const index = this.bundle.files.findIndex(({ path }) => path === file);
    const testFile = this.bundle.files[index]!;
    const adapter = this.runners.adapterFor(testFile);
    const copy = `${index} ${debugs}`;
    if (!this.factories.has(copy)) {
      // The globals of a runner are in a scope around the file, where they cost nothing to take away.
      const { globals } = adapter;
      const source = debugs ? testFile.code.replace('{', '{ debugger;') : testFile.code;
      const code = `(({ ${Object.keys(globals).join(', ')} }) => ${source}) // ${copy}${debugs ? inlineMapOf(this.bundle, testFile) : ''}`;
      const scope = new Script(code, { filename: scriptNameOf(index) }).runInThisContext() as (
        globals: object,
      ) => Factory;
      this.factories.set(copy, scope(globals));
    }
    const factory = this.factories.get(copy)!;
    const evaluate = (): Promise<void> => factory(runtime, runtime.require);
    return (target) => adapter.collect(evaluate, target);
  }

  async list(file: string, options: SearchOptions, onSlice: () => void): Promise<TestEntry[]> {
    const listed = await this.listOrSayWhy(file, options, onSlice);
    return typeof listed === 'string' ? [wholeFileOf(file)] : listed;
  }

  private async listOrSayWhy(file: string, options: SearchOptions, onSlice: () => void): Promise<TestEntry[] | string> {
    const evaluate = this.evaluatorOf(file);
    let declared: DeclaredTests | undefined;
    const test = async (): Promise<void> => void (declared = await evaluate(-1));
    const runnable: RunnableTest = { title: '', file, test, sources: this.sources, isolated: true };
    const plan = { limits: limitsOf(options), dataSeed: options.seed };
    const { symptoms, refused } = await drive(
      record(runnable, plan, (names) => new FollowDepartures([], names), true),
      onSlice,
    );
    if (declared !== undefined) return declared.list().map(({ title, ordinal }) => entryOf(file, title, ordinal));
    const { errorName, message, site } = symptoms ?? {};
    return (
      refused ??
      `${file} fails as it loads, before any test runs${at(site)}: ${errorName ? `${errorName}: ` : ''}${message}`
    );
  }
}
