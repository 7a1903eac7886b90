import { Script } from 'node:vm';
import { current, FollowDepartures } from '../engine/index.ts';
import type { Bundle, BundledFile } from '../protocol/bundle.ts';
import { HeddleError } from '../protocol/error.ts';
import type { SearchOptions, TestEntry } from '../protocol/index.ts';
import { MAX_NAME_LENGTH, MAX_TESTS } from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import { drive, threadSettings, startingFilesOf, simulateForever } from '../sim/index.ts';
import { bundleSources, inlineMapOf, scriptNameOf } from './bundle-sources.ts';
import { bundled as shared, EntryFiles } from './entry-files.ts';
import { type Collector, collectorOf, titleOf } from '../runners/collector.ts';
import { runtime, supply } from './bundle-runtime.ts';
import { KeptLibraries, MIN_CODE_LENGTH } from './kept-libraries.ts';
import { record } from '../diagnosis/observe.ts';
import { at } from '../diagnosis/stack.ts';
import type { Sources, RunnableTest } from '../diagnosis/runnable-test.ts';
import { limitsOf } from '../diagnosis/failure-token.ts';

type Factory = (heddle: typeof runtime, require: typeof runtime.require) => Promise<void>;

type Vitest = typeof import('../runners/vitest/index.ts');

/** A file that does not import `node:test` imports Vitest, or expects its globals. */
const usesVitest = ({ code }: BundledFile): boolean => !code.includes(':node:test"') || code.includes(':vitest"');

/** The ordinal of the one entry that stands for a file which Heddle refused while it loaded. */
const WHOLE_FILE = 2 ** 31 - 1;

/** A bundle in the process that runs it. Each run evaluates its test file afresh. */
export class LoadedBundle {
  private readonly factories = new Map<string, Factory>();
  /** The test that was run last. */
  private runnable: RunnableTest | undefined;
  private readonly sources: Sources;

  private constructor(
    private readonly bundle: Bundle,
    private readonly vitest: Vitest | undefined,
  ) {
    this.sources = bundleSources(bundle);
  }

  /** Makes this process the bundle's for good. */
  static async load(bundle: Bundle): Promise<LoadedBundle> {
    const vitest = bundle.files.some(usesVitest) ? await import('../runners/vitest/index.ts') : undefined;
    if (vitest) supply('vitest', vitest.vitest);
    if (vitest) supply('@jest/globals', vitest.globals);
    const files = new Map<string, () => Buffer>();
    for (const [path, text] of Object.entries(bundle.sources)) files.set(path, () => Buffer.from(text));
    for (const [path, base64] of Object.entries(bundle.assets)) files.set(path, () => Buffer.from(base64, 'base64'));
    simulateForever(
      bundle.files.map(({ code }) => code),
      startingFilesOf(files),
    );
    const entries = (shared.entries = new EntryFiles(bundle.workers ?? [], bundle.files.length));
    // The build puts the script of a thread beside every chunk.
    Object.assign(threadSettings, {
      script: new URL('thread.js', import.meta.url),
      data: { files: entries.files, firstIndex: entries.firstIndex },
      entryOf: (path: string) => entries.find(path),
    });
    return new LoadedBundle(bundle, vitest);
  }

  async listTests(options: SearchOptions, onSlice: () => void): Promise<TestEntry[]> {
    const entries: TestEntry[] = [];
    for (const { path } of this.bundle.files) {
      onSlice();
      entries.push(...(await this.listFile(path, options, onSlice)));
    }
    if (entries.length > MAX_TESTS) {
      throw new HeddleError(`There are ${entries.length} tests; the limit is ${MAX_TESTS}. Run fewer files at a time.`);
    }
    return entries;
  }

  runnableOf({ title, file, ordinal }: TestEntry): RunnableTest {
    if (this.runnable?.file === file && this.runnable.title === title) return this.runnable;
    const testWith = (libraries?: KeptLibraries): RunnableTest['test'] => {
      const evaluate = this.evaluatorOf(file, libraries);
      return async () => {
        libraries?.beginRun();
        await (await evaluate(ordinal)).executeTarget();
      };
    };
    const isLarge = this.bundle.files.some(({ path, code }) => path === file && code.length >= MIN_CODE_LENGTH);
    const libraries = new KeptLibraries();
    const shortCut = isLarge ? { test: testWith(libraries), libraries } : undefined;
    return (this.runnable = {
      title,
      file,
      test: testWith(),
      sources: this.sources,
      isolated: true,
      runs: 0,
      shortCut,
    });
  }

  /** The same, from a script that has the user's sources in it, and that pauses before its first line. */
  runnableToDebug({ title, file, ordinal }: TestEntry): RunnableTest {
    const evaluate = this.evaluatorOf(file, undefined, true);
    return {
      title,
      file,
      test: async () => (await evaluate(ordinal)).executeTarget(),
      sources: this.sources,
      isolated: true,
      runs: 0,
    };
  }

  private evaluatorOf(file: string, libraries?: KeptLibraries, debugs = false): (target: number) => Promise<Collector> {
    const index = this.bundle.files.findIndex(({ path }) => path === file);
    const bundled = this.bundle.files[index]!;
    const vitest = usesVitest(bundled) ? this.vitest : undefined;
    // V8 optimizes each source text for the objects that it has seen, so kept libraries get a text of their own.
    const copy = `${index} ${libraries !== undefined} ${debugs}`;
    if (!this.factories.has(copy)) {
      // The globals of a framework are in a scope around the file, where they cost nothing to take away.
      const globals = vitest?.globals ?? {};
      const source = debugs ? bundled.code.replace('{', '{ debugger;') : bundled.code;
      const code = `(({ ${Object.keys(globals).join(', ')} }) => ${source}) // ${copy}${debugs ? inlineMapOf(this.bundle, bundled) : ''}`;
      const scope = new Script(code, { filename: scriptNameOf(index) }).runInThisContext() as (
        globals: object,
      ) => Factory;
      this.factories.set(copy, scope(globals));
    }
    const factory = this.factories.get(copy)!;
    const heddle = libraries
      ? Object.assign(Object.create(runtime) as typeof runtime, { library: libraries.library })
      : runtime;
    return async (target) => {
      const collector = current.run!.local(collectorOf);
      collector.target = target;
      vitest?.begin();
      try {
        await factory(heddle, runtime.require);
        await collector.finish();
      } catch (error) {
        // What follows a call that was refused may well fail for the lack of it.
        if (collector.refusal) collector.run.end('refused', collector.refusal);
        throw error;
      }
      return collector;
    };
  }

  private async listFile(file: string, options: SearchOptions, onSlice: () => void): Promise<TestEntry[]> {
    const evaluate = this.evaluatorOf(file);
    let collector: Collector | undefined;
    const test = async (): Promise<void> => void (collector = await evaluate(-1));
    const runnable: RunnableTest = { title: '', file, test, sources: this.sources, isolated: true, runs: 0 };
    const plan = { limits: limitsOf(options), dataSeed: options.seed };
    const { symptoms, refused } = await drive(
      record(runnable, plan, (names) => new FollowDepartures([], names), true),
      onSlice,
    );
    const entry = (title: string, ordinal: number): TestEntry => {
      const name = `${file} > ${title}`;
      return { name: storable(name, MAX_NAME_LENGTH), file, title, ordinal };
    };
    if (collector === undefined) {
      if (refused !== undefined) return [entry('(the whole file)', WHOLE_FILE)];
      const { errorName, message, site } = symptoms!;
      throw new HeddleError(
        `${file} fails as it loads, before any test runs${at(site)}: ${errorName ? `${errorName}: ` : ''}${message}`,
      );
    }
    const isChosen = ({ only, suite }: Collector['tests'][number]): boolean =>
      only || suite.lineage.some((each) => each.only);
    const someChosen = collector.tests.some(isChosen);
    const seen = new Map<string, number>();
    return collector.tests.flatMap((declared, ordinal) => {
      const title = titleOf(declared);
      const rank = (seen.get(title) ?? 0) + 1;
      seen.set(title, rank);
      // The rank of a namesake goes in front, since a name ends with the test's own.
      return someChosen && !isChosen(declared) ? [] : [entry(rank > 1 ? `(${rank}) ${title}` : title, ordinal)];
    });
  }
}
