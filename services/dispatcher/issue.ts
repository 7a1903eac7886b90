import { allotRange, graceSecondsOf, RANGE_SECONDS } from '../../packages/protocol/allotment.ts';
import type { Range, TestEntry } from '../../packages/protocol/index.ts';
import { cutRange } from '../../packages/protocol/progress.ts';
import { MAX_STRETCH } from '../../packages/protocol/stretches.ts';
import {
  type BatchPart,
  EXPLORING_KINDS,
  fromJson,
  type JobShapes,
  LAST_PRIORITY,
  queueOf,
  type rows,
  toJson,
} from '../../packages/store/index.ts';
import type { Locked } from './locked-campaign.ts';
import { shareOf } from './share.ts';
import { positionOf } from './tests.ts';

/** Long enough that the queue costs little, and short enough that another campaign soon gets a turn. */
const JOB_SECONDS = 1.5;
/** Where slots outnumber tests, a first batch soon gives its test back, for all of them to share. */
const BRIEF_SECONDS = 0.1;
const FIRST_BATCH_TESTS = 64;

/** A test that may be handed out, with the number of its ranges that are out already. */
type Candidate = Omit<rows.CampaignTest, 'tally' | 'report'> & { running: number };
type Order = { kind: 'explore'; testId: string; input: Range } | { kind: 'batch'; input: JobShapes['batch']['input'] };

/** Makes jobs of a campaign's tests, in the order and with the ranges that `heddle run` would choose. */
class Planner {
  private readonly leftSeconds: number;
  /** What runs after the time is up does not count, so jobs shrink as that nears. */
  private readonly jobSeconds: number;
  private readonly openTests: number;
  /** The most tests in a batch, unless one stretch has more. */
  private readonly size: number;
  private candidates: Candidate[] = [];
  private shareSeconds = 0;

  constructor(
    private readonly locked: Locked,
    private readonly slots: number,
    private readonly window: number,
  ) {
    const { spentSeconds, testCount, testsDone, pace } = locked.campaign;
    this.leftSeconds = (locked.options.seconds ?? Infinity) - spentSeconds;
    this.jobSeconds = Math.max(RANGE_SECONDS, Math.min(JOB_SECONDS, this.leftSeconds / 3));
    this.openTests = testCount - testsDone;
    const fitting = pace === 0 ? FIRST_BATCH_TESTS : 2 * pace * this.jobSeconds;
    this.size = Math.ceil(Math.min(MAX_STRETCH, fitting, this.openTests / window));
  }

  /** Under a budget of time, every test first gets a run, and then the neediest go first. Otherwise they go in order. */
  async load(out: { testId: string | null }[]): Promise<void> {
    const { transaction, campaign, options } = this.locked;
    const { seed, runs, seconds } = options;
    if (this.leftSeconds + graceSecondsOf(seconds ?? 0) <= 0) return;
    const open = { campaignId: campaign.id, done: false };
    const where = { ...open, held: false, issuedTo: { lt: seed + runs } };
    const query = { omit: { tally: true, report: true }, take: this.window * this.size } as const;
    const tests = await transaction.campaignTest.findMany({
      ...query,
      where: this.leftSeconds > 0 ? where : { ...where, stretch: { not: null } },
      orderBy: seconds === undefined ? { position: 'asc' } : [{ stretch: 'asc' }, { had: 'asc' }, { position: 'asc' }],
    });
    const last = tests.at(-1);
    if (tests.length === query.take && typeof last?.stretch === 'number') {
      const rest = { ...where, stretch: last.stretch, position: { gt: last.position } };
      tests.push(...(await transaction.campaignTest.findMany({ omit: query.omit, where: rest })));
    }
    this.candidates = tests
      .map((test) => ({ ...test, running: out.filter(({ testId }) => testId === test.id).length }))
      .sort((a, b) => a.position - b.position);
    if (seconds === undefined) return;
    const unstarted = await transaction.campaignTest.count({ where: { ...open, issuedTo: seed } });
    this.shareSeconds = Math.max(0, this.leftSeconds) * Math.min(1, this.slots / (unstarted || this.openTests));
  }

  next(): Order | undefined {
    const isTimed = this.locked.options.seconds !== undefined;
    const needOf = ({ stretch, running, workSeconds, weight }: Candidate): number =>
      !isTimed ? running : stretch !== null ? -1 : (workSeconds + running * this.jobSeconds) / weight;
    this.candidates = this.candidates.filter((test) => !test.held && this.rangeOf(test) !== undefined);
    const byNeed = this.candidates.toSorted((a, b) => needOf(a) - needOf(b));
    const [test] = byNeed;
    if (test === undefined) return undefined;
    if (test.stretch !== null) return this.batchOf(this.firstStretches());
    const packed = isTimed && isIdle(test) ? this.packed(byNeed.filter(isIdle)) : [];
    if (packed.length > 1) return this.batchOf(packed.map((each) => [each]));
    const input = this.rangeOf(test)!;
    test.issuedTo = input.to;
    test.running++;
    return { kind: 'explore', testId: test.id, input };
  }

  private rangeOf(test: Candidate): Range | undefined {
    const { options } = this.locked;
    const { leftSeconds, jobSeconds, shareSeconds } = this;
    if (options.seconds === undefined) return cutRange(test, options, jobSeconds);
    const rangeSeconds = Math.max(RANGE_SECONDS, Math.min(jobSeconds, (leftSeconds * this.slots) / this.openTests));
    return allotRange(test, options, shareSeconds, Math.max(0, leftSeconds), rangeSeconds);
  }

  private firstStretches(): Candidate[][] {
    const stretches = new Map<number, Candidate[]>();
    let count = 0;
    for (const test of this.candidates) {
      if (test.stretch === null) continue;
      if (!stretches.has(test.stretch) && count >= this.size) break;
      if (!stretches.has(test.stretch)) stretches.set(test.stretch, []);
      stretches.get(test.stretch)!.push(test);
      count++;
    }
    return [...stretches.values()];
  }

  /** The first few tests, whose next ranges fill one job between them. */
  private packed(tests: Candidate[]): Candidate[] {
    let seconds = 0;
    return tests.slice(0, this.size).filter((test) => {
      const { from, to, enough } = this.rangeOf(test)!;
      const whole = test.runs === 0 ? 0 : ((to - from) * test.workSeconds) / test.runs;
      return (seconds += test.runs === 0 ? enough!.seconds : whole) <= this.jobSeconds;
    });
  }

  private batchOf(stretches: Candidate[][]): Order {
    const partOf = (test: Candidate): BatchPart => ({
      id: test.id,
      test: fromJson<TestEntry>(test.entry),
      position: positionOf(test),
      isFirst: test.stretch !== null,
      range: this.locked.options.seconds === undefined ? undefined : this.rangeOf(test),
    });
    for (const test of stretches.flat()) test.held = true;
    const seconds = this.openTests < this.window ? BRIEF_SECONDS : this.jobSeconds;
    return { kind: 'batch', input: { stretches: stretches.map((tests) => tests.map(partOf)), seconds } };
  }
}

const isIdle = ({ issuedTo, countedTo }: Candidate): boolean => issuedTo === countedTo;

/** Keeps a short window of jobs handed out. Gives why it has to wait before it can hand out more, if it has to. */
export async function issueJobs(locked: Locked, slots: number): Promise<'busy' | 'draining' | undefined> {
  const { transaction, campaign } = locked;
  const campaignId = campaign.id;
  const out = await transaction.job.findMany({
    where: { campaignId, kind: { in: [...EXPLORING_KINDS] }, doneAt: null },
    select: { testId: true },
  });
  const share = await shareOf(locked, slots);
  if (share === undefined) return 'busy';
  if (out.length >= share.window) return undefined;
  const planner = new Planner(locked, slots, share.window);
  await planner.load(out);
  for (let count = out.length, order; count < share.window && (order = planner.next()); count++) {
    // Once the numbers run out, the queue drains, and they start again.
    if (share.priority > LAST_PRIORITY) return 'draining';
    await transaction.job.createMany({
      data: { ...order, campaignId, queue: queueOf(campaign), priority: share.priority++, input: toJson(order.input) },
    });
    if (order.kind === 'explore') {
      await transaction.campaignTest.updateMany({ where: { id: order.testId }, data: { issuedTo: order.input.to } });
      campaign.nextSeed = Math.max(campaign.nextSeed, order.input.to);
    } else {
      const ids = order.input.stretches.flat().map(({ id }) => id);
      await transaction.$executeRaw`UPDATE "CampaignTest" SET held = true WHERE id = ANY(${ids})`;
    }
  }
  return undefined;
}
