// How a report ends: the counts, what has been covered, and what to do next.
import type { Cause, Report, Suggestion } from '../protocol/index.ts';
import { count, grouped, storable } from '../protocol/text.ts';
import { byOutcome, hasOneSchedule, outcomeOf } from '../protocol/verdict.ts';
import { reasonsIn } from './refusals.ts';
import { oneLine, type Style } from './style.ts';
import { type Fails, type ReplayCommand, STOPS, sumOf } from './tests.ts';

const MAX_REASONS = 5;
const MAX_REASON_LENGTH = 90;

export function formatVerdict(reports: Report[], style: Style, fails: Fails = () => true): string {
  const failures = sumOf(reports, (report) => report.failures.filter(fails).length);
  const known = sumOf(reports, (report) => report.failures.length) - failures;
  const runs = sumOf(reports, (report) => report.runs);
  const refused = sumOf(reports, (report) => report.refused !== undefined);
  const cut = reports.flatMap(({ cutShort }) => cutShort ?? []);
  const doubts = [
    refused > 0 && `${count(refused, 'test')} not explored.`,
    cut.length > 0 && `${count(cut.length, 'test')} cut short by ${STOPS[cut[0]!]}.`,
  ].filter((doubt) => doubt !== false);
  const paint = failures > 0 ? style.red : doubts.length > 0 ? style.yellow : style.green;
  const noun = known > 0 ? 'new failure' : 'failure';
  const verdict = style.bold(paint(failures > 0 ? count(failures, noun) : `No ${noun}`));
  const scope = `in ${count(reports.length, 'test')} and ${count(runs, 'run')}.`;
  return [verdict, scope, ...doubts.map((doubt) => style.yellow(doubt))].join(' ');
}

/** The first line counts failures and notes, and the rest tests. */
export function formatCounts(reports: Report[]): string[] {
  const failures = reports.flatMap((report) => report.failures);
  const of = (cause: Cause): number => failures.filter((each) => each.cause === cause).length;
  const notes = sumOf(reports, (report) => report.notes.length);
  const skipped = sumOf(reports, (report) => report.skipped !== undefined);
  const refused = sumOf(reports, (report) => report.refused !== undefined);
  const plain = sumOf(reports, hasOneSchedule);
  const tests = [
    `${grouped(reports.length - plain - refused - skipped)} explored`,
    `${grouped(plain)} with nothing to reorder`,
    ...(skipped > 0 ? [`${grouped(skipped)} skipped`] : []),
    `${grouped(refused)} refused`,
  ];
  const reasons = reasonsIn(reports).map(
    ([reason, amount]) => `  ${grouped(amount)} × ${storable(oneLine(reason), MAX_REASON_LENGTH)}`,
  );
  return [
    `${count(of('race'), 'race')}, ${of('slowness')} by slowness, ${of('always')} broken, ${count(notes, 'note')}.`,
    tests.join(', ') + (refused > 0 ? ':' : '.'),
    ...reasons.slice(0, MAX_REASONS),
    ...(reasons.length > MAX_REASONS ? [`  and ${count(reasons.length - MAX_REASONS, 'other reason')}`] : []),
  ];
}

function formatCoverage(reports: Report[]): string {
  const schedules = sumOf(reports, ({ coverage }) => coverage.schedules);
  const bothWays = sumOf(reports, ({ coverage }) => coverage.orderings.bothWays);
  const pairs = bothWays + sumOf(reports, ({ coverage }) => coverage.orderings.oneWay);
  const isWhole = reports.every(({ exhausted }) => exhausted);
  const seen = pairs > 0 ? `; ${grouped(bothWays)} of ${count(pairs, 'pair')} of lines seen in both orders` : '';
  return `Coverage: ${count(schedules, 'schedule')}${isWhole ? ', all there are' : ''}${seen}.`;
}

function formatSpeed(reports: Report[]): string[] {
  const [first, ...others] = reports.filter(({ buildsEachRun }) => buildsEachRun);
  if (first === undefined) return [];
  const who =
    oneLine(first.test) + (others.length > 0 ? ` and ${count(others.length, 'other test')} spend` : ' spends');
  return [
    `  Speed: ${who} most of each run before the first request or call. If that builds the application, moving it to a before hook would give five times the runs or more.`,
  ];
}

function formatDoubled(reports: Report[]): string[] {
  if (reports.every(({ doubled }) => doubled === undefined)) return [];
  const all = reports.flatMap(({ doubled = [] }) => doubled);
  const skipped = all.filter((each) => each.skipped !== undefined).length;
  const missed = all.filter((each) => each.runs === 0 && each.skipped === undefined).length;
  if (all.length === 0) return ['  Twice: no test sends a request that changes state.'];
  return [
    `  Twice: ${count(all.length - skipped - missed, 'request')} doubled, ${grouped(skipped)} skipped, ${grouped(missed)} not reached.`,
  ];
}

const SUGGESTIONS: Record<Suggestion, string> = {
  twice: '--twice: tests send requests that change state, and it sends each twice at once.',
  slowMocks: '--slow-mocks: tests have mocks that resolve at once, and it lets them take time.',
};

function formatSuggestions(reports: Report[]): string[] {
  return Object.entries(SUGGESTIONS).flatMap(([option, text]) =>
    reports.some(({ suggests }) => suggests?.includes(option as Suggestion)) ? `  Try ${text}` : [],
  );
}

function nextStep(reports: Report[], replayCommand: ReplayCommand): string {
  const worst = reports.toSorted(byOutcome)[0]!;
  const replay = (): string => replayCommand(worst, worst.failures[0]!);
  const outcome = outcomeOf(worst);
  if (outcome === 'race') return `see the race again with ${replay()}`;
  if (outcome === 'slowness') return `have ${worst.test} wait for the call itself, and not for a time.`;
  if (outcome === 'always') return `check that ${worst.test} passes under its own runner.`;
  const stop = reports.find(({ cutShort }) => cutShort)?.cutShort;
  if (reports.some(({ refused, cutShort }) => refused !== undefined && cutShort === undefined))
    return 'do as the refusals above say, or list those tests under "skip" in heddle.config.json.';
  if (stop !== undefined)
    return stop === 'time'
      ? 'give the search more with --time, or name fewer tests.'
      : 'let the search run to its end.';
  const open = reports.filter(({ exhausted, skipped }) => !exhausted && skipped === undefined);
  const [least] = open.toSorted((a, b) => b.coverage.estimate.newOrdering - a.coverage.estimate.newOrdering);
  if (least && least.coverage.estimate.newOrdering > 0)
    return `raise --runs, since ${least.test} still shows new orderings.`;
  if (outcome === 'note' && worst.notes.every(({ byMock }) => byMock)) return `have ${worst.test} wait for its mocks.`;
  if (outcome === 'note') return 'raise --max-slowness if the notes above should fail the build.';
  if (!least && !reports.some(({ runs }) => runs > 1))
    return 'write a test that starts two calls at once, which gives Heddle something to reorder.';
  return 'run this in CI, so that it stays so.';
}

export function formatSummary(reports: Report[], replayCommand: ReplayCommand, style: Style, fails?: Fails): string {
  return [
    formatVerdict(reports, style, fails),
    ...formatCounts(reports).map((line) => `  ${line}`),
    `  ${style.dim(formatCoverage(reports))}`,
    ...formatDoubled(reports),
    ...formatSpeed(reports),
    ...formatSuggestions(reports),
    `${style.bold('Next:')} ${oneLine(nextStep(reports, replayCommand))}`,
  ].join('\n');
}

/** 1 if a failure that counts was found; otherwise 2 if a test could not be explored; otherwise 0. */
export function exitStatusOf(reports: Report[], fails: Fails): number {
  if (reports.some(({ failures }) => failures.some(fails))) return 1;
  return reports.some(({ refused }) => refused !== undefined) ? 2 : 0;
}
