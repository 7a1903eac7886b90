import { posix } from 'node:path';
import {
  decodeToken,
  type Departure,
  limitsOf,
  type Schedule,
  type Step,
  type TestOptions,
  type Token,
} from '../engine/index.ts';
import type { Probed } from '../loader/index.ts';
import { kindsIn, switchesOf } from '../protocol/databases.ts';
import { HeddleError, messageOf } from '../protocol/error.ts';
import type { Diagnosis, Finding, Range, SearchOptions, Tally, TestEntry } from '../protocol/index.ts';
import { MAX_TESTS } from '../protocol/limits.ts';
import { entryOf, WHOLE_FILE, wholeFileOf } from '../protocol/selection.ts';
import { emptyTally, mergeTallies } from '../protocol/tally.ts';
import { isNote } from '../protocol/verdict.ts';
import type { Workload } from '../protocol/workload.ts';
// Not through its index, which would load the simulated Node into a process that never runs a test.
import { diagnose } from '../diagnosis/diagnose.ts';
import type { Terms } from '../diagnosis/inquiry.ts';
import { failsOnlyLater } from '../diagnosis/nondeterminism.ts';
import type { Observation, Observe } from '../diagnosis/observe.ts';
import { type Replayed, replayToken } from '../diagnosis/replay.ts';
import { signatureFor } from '../diagnosis/signature.ts';
import { at } from '../diagnosis/stack.ts';
import { tokenFor } from '../diagnosis/failure-token.ts';
import { Connection, Death, type Launch } from './connection.ts';
import type { News } from './messages.ts';

/** Starting and compiling a large bundle gets this long, whatever the limit on a step. */
const LOAD_TIMEOUT_MS = 60_000;
const MAX_DEBUGGING_MS = 86_400_000;

/** Each attempt at a fatal failure costs a process, so each waits for less. */
const ATTEMPT_TIMEOUT_SHARE = 0.1;
const MIN_ATTEMPT_TIMEOUT_MS = 300;
const MAX_STREAMED_ITEMS = 2_000_000;

/** What a run that may not live to tell has said so far. */
class Testimony {
  steps: Step[] = [];
  departures: Departure[] = [];
  run: (News & { type: 'run' }) | undefined;

  readonly hear = (news: News): void => {
    if (news.type === 'run') [this.run, this.steps, this.departures] = [news, [], []];
    if (this.steps.length + this.departures.length > MAX_STREAMED_ITEMS) return;
    if (news.type === 'step') this.steps.push(news.step);
    if (news.type === 'departure') this.departures.push(news.departure);
  };

  endedBy(test: TestEntry, { kind, message }: Death): Observation {
    const { steps, departures } = this;
    const last = steps.at(-1);
    const when = last ? `in the step after "${last.label}"${at(last.where?.site)}` : 'before its first event';
    const remedy = kind === 'timeout' ? ' If it is only slow, raise --timeout.' : '';
    const { site, code } = last?.where ?? {};
    const symptoms = { kind, message: `${message} That was ${when}.${remedy}`, site, code };
    return { signature: signatureFor(test, kind), steps, departures, symptoms, isFatal: true };
  }
}

function deathOf(error: unknown): Death {
  if (error instanceof Death) return error;
  throw error;
}

const preparations = new WeakMap<Workload, Map<string, Promise<Probed>>>();

/** Runs tests in a child process, and turns that process's hangs and deaths into failures. */
export class Supervisor {
  private connection: Connection;
  private loaded: Workload | undefined;
  private workload!: Workload;
  private options!: TestOptions;
  private witness: Supervisor | undefined;
  private retired: Promise<unknown> | undefined;
  private closed = false;
  /** The searches that have taken a process with them. A kept set-up may have been why, so they keep none. */
  private readonly deadly = new Set<string>();

  /** Starts the child at once, so that it is ready by the time the tests are found. */
  constructor(private readonly launch: Launch) {
    this.connection = new Connection(launch);
  }

  /** A workload that was made with databases gets them, whatever the options say. */
  use(workload: Workload, options: SearchOptions): void {
    const { prepare, ...wanted } = workload.databases?.options ?? {};
    if (workload !== this.workload) this.deadly.clear();
    this.workload = workload;
    this.options = { ...options, ...switchesOf(kindsIn(wanted)), prepare };
  }

  async listFile(file: string): Promise<TestEntry[]> {
    const { workload, options } = this;
    const child = await this.connect();
    try {
      return await child.request({ operation: 'list', file, options }, options.timeoutMs);
    } catch (error) {
      deathOf(error);
      const isScript = workload.files.some((each) => each.path === file && each.isScript);
      return [isScript ? entryOf(file, posix.basename(file), 0) : wholeFileOf(file)];
    }
  }

  /** Runs the test on the natural schedule, once for all who share the workload and the options. */
  prepare(test: TestEntry): Promise<Probed> {
    const { workload, options } = this;
    const key = JSON.stringify([test.file, test.ordinal, options]);
    if (!preparations.has(workload) || preparations.get(workload)!.size > MAX_TESTS)
      preparations.set(workload, new Map());
    const known = preparations.get(workload)!;
    // Another's may fail only because that one has been closed.
    if (known.has(key)) return known.get(key)!.catch(() => this.prepare(test));
    const preparing = this.prepareAfresh(test);
    known.set(key, preparing);
    preparing.catch(() => known.delete(key));
    return preparing;
  }

  /** Runs so many tests in a row, up to this one. Gives the tally of each if they have nothing to reorder. */
  async runStretch(test: TestEntry, length: number): Promise<Tally | null> {
    const { options } = this;
    const child = await this.connect();
    return child.request({ operation: 'stretch', test, length, options }, options.timeoutMs).catch(() => null);
  }

  async explore(test: TestEntry, range: Range): Promise<Tally> {
    const { needs, refused, natural } = await this.prepare(test);
    if (refused !== undefined) return { ...emptyTally(), refused };
    if (natural?.exhausted) return natural;
    const key = JSON.stringify([test.name, this.options]);
    const options = { ...this.options, needs, reload: this.options.reload || this.deadly.has(key) };
    const request = { operation: 'explore', test, options, range } as const;
    let streamFrom = 0;
    try {
      return await (
        await this.connect()
      ).request(request, options.timeoutMs, (news) => {
        if (news.type === 'alive') streamFrom = news.seed;
      });
    } catch (error) {
      deathOf(error);
    }
    this.deadly.add(key);
    // Once more, afresh and watching closely. A death that does not happen again was not the test's doing.
    const testimony = new Testimony();
    try {
      return await (await this.connect()).request({ ...request, streamFrom }, options.timeoutMs, testimony.hear);
    } catch (error) {
      return this.tallyUpTo(test, range, testimony, deathOf(error));
    }
  }

  /**
   * Users replay a token as the first run of a process. So it is tried in that way before they get it, in case the
   * failure comes from something that earlier runs have left behind. A note is not worth a process.
   */
  async diagnose(
    test: TestEntry,
    finding: Finding,
    given: { maxSeconds?: number; isNote?: boolean } = {},
  ): Promise<Diagnosis> {
    const terms = { ...this.options, maxSeconds: given.maxSeconds };
    if (finding.fatal) return this.diagnoseFromOutside(test, finding, terms);
    const diagnosing = this.diagnoseInside(test, finding, terms);
    if (given.isNote && isNote(await diagnosing, terms)) return diagnosing;
    if (this.closed) await diagnosing;
    const witness = (this.witness = new Supervisor(this.launch));
    witness.use(this.workload, this.options);
    try {
      const [diagnosis, child] = await Promise.all([diagnosing, witness.connect()]);
      const { limits, dataSeed, departures } = decodeToken(diagnosis.token);
      const signature = await child
        .request({ operation: 'confirm', test, schedule: { limits, dataSeed, departures } }, this.options.timeoutMs)
        .catch(deathOf);
      if (signature !== finding.signature) throw new HeddleError(failsOnlyLater(diagnosis.message));
      return diagnosis;
    } finally {
      await witness.close();
    }
  }

  replay(test: TestEntry, token: Token): Promise<Replayed> {
    return replayToken(test, this.observerOf(test, false), token, this.options);
  }

  /** Replays a token that was made for other code. Gives a diagnosis only if it still fails in the same way. */
  async recurrenceOf(test: TestEntry, token: string, signature: string): Promise<Diagnosis | undefined> {
    const { failure } = await this.replay(test, decodeToken(token));
    return failure?.signature === signature ? failure : undefined;
  }

  /** Whether a token, which may have been made for other code, leads to this failure. */
  async leadsTo(test: TestEntry, token: string, signature: string): Promise<boolean> {
    return (await this.observerOf(test, false)(decodeToken(token), false)).signature === signature;
  }

  /** Runs a schedule once with no watchdog, after a debugger has attached at the address that `onListening` gets. */
  async debug(test: TestEntry, schedule: Schedule, port: number, onListening: (url: string) => void): Promise<void> {
    const request = { operation: 'debug', test, schedule, port } as const;
    await (
      await this.connect()
    )
      .request(request, MAX_DEBUGGING_MS, (news) => news.type === 'listening' && onListening(news.url))
      .catch((error) => {
        throw new HeddleError(messageOf(error));
      });
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([this.connection.close(), this.witness?.close(), this.retired]);
  }

  private async prepareAfresh(test: TestEntry): Promise<Probed> {
    const { options } = this;
    const child = await this.connect();
    try {
      const prepared = await child.request({ operation: 'prepare', test, options }, options.timeoutMs);
      // It was within reach of the test's code, and goes into tokens.
      return { ...prepared, needs: prepared?.needs >>> 0 };
    } catch (error) {
      const refused = `${test.file} fails as it loads, before any test runs. ${deathOf(error).message}`;
      if (this.closed) throw new HeddleError('The work was stopped.');
      // The search will meet that death again, and make a failure of it.
      return { needs: 0, passes: false, ...(test.ordinal === WHOLE_FILE && { refused }) };
    }
  }

  private async diagnoseInside(test: TestEntry, finding: Finding, terms: Terms): Promise<Diagnosis> {
    try {
      return await (
        await this.connect()
      ).request({ operation: 'diagnose', test, finding, terms }, this.options.timeoutMs);
    } catch (error) {
      deathOf(error);
    }
    return this.diagnoseFromOutside(test, { ...finding, fatal: true }, terms);
  }

  private diagnoseFromOutside(test: TestEntry, finding: Finding, terms: Terms): Promise<Diagnosis> {
    return diagnose(test, this.observerOf(test, finding.kind === 'timeout'), finding, terms);
  }

  private async connect(): Promise<Connection> {
    if (this.closed) throw new HeddleError('The work was stopped.');
    // Nothing of one workload may reach another, so each gets a process of its own.
    if (this.connection.death || this.connection.isWornOut || (this.loaded && this.loaded !== this.workload)) {
      this.retired = Promise.all([this.retired, this.connection.close()]);
      this.connection = new Connection(this.launch);
      this.loaded = undefined;
    }
    if (this.loaded === undefined) {
      try {
        await this.load(this.connection);
      } catch (error) {
        throw new HeddleError(`The process that runs the tests did not start. ${deathOf(error).message}`);
      }
      this.loaded = this.workload;
    }
    return this.connection;
  }

  private async load(connection: Connection): Promise<void> {
    const { workload, options } = this;
    const { addresses = [], preparation = {} } = workload.databases ?? {};
    const [kinds, startMs] = [kindsIn(options), Date.parse(options.startTime ?? '')];
    connection.workload = workload;
    connection.keeperSettings = { kinds, startMs, preparation, timeoutMs: options.timeoutMs };
    if (kinds.length > 0) connection.startKeeper();
    await connection.request({ operation: 'load', contents: workload.contents, addresses }, LOAD_TIMEOUT_MS);
  }

  /** The tally of a range that ends with a fatal run. */
  private async tallyUpTo(test: TestEntry, range: Range, testimony: Testimony, death: Death): Promise<Tally> {
    const { run } = testimony;
    if (run === undefined || run.seed >= range.to) return { ...emptyTally(), refused: death.message };
    const observation = testimony.endedBy(test, death);
    const { needs } = await this.prepare(test);
    const schedule = {
      limits: limitsOf({ ...this.options, needs }),
      dataSeed: run.dataSeed,
      departures: observation.departures,
    };
    const seed = Math.max(run.seed, range.from);
    const token = tokenFor(test, schedule, observation);
    const { strategy } = run;
    const finding = {
      signature: observation.signature!,
      kind: death.kind,
      seed,
      hits: 1,
      strategy,
      token,
      fatal: true,
      message: observation.symptoms!.message,
    };
    const before = seed > range.from ? await this.explore(test, { ...range, to: seed }) : emptyTally();
    if (before.runs < seed - range.from) return before;
    return mergeTallies(before, { ...emptyTally(), runs: 1, steps: observation.steps.length, findings: [finding] });
  }

  private observerOf(test: TestEntry, expectsHang: boolean): Observe {
    return async ({ limits, dataSeed, departures, sample, order, isNarrated }, detailed) => {
      const { timeoutMs } = this.options;
      const hastyMs = Math.min(timeoutMs, Math.max(MIN_ATTEMPT_TIMEOUT_MS, timeoutMs * ATTEMPT_TIMEOUT_SHARE));
      const testimony = new Testimony();
      const child = await this.connect();
      try {
        const schedule = { limits, dataSeed, departures, sample, order, isNarrated };
        const request = { operation: 'observe', test, schedule } as const;
        const result = await child.request(request, detailed || !expectsHang ? timeoutMs : hastyMs, testimony.hear);
        return { ...result, steps: testimony.steps, departures: testimony.departures };
      } catch (error) {
        return testimony.endedBy(test, deathOf(error));
      }
    };
  }
}
