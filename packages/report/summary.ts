// How a report ends: the counts, what has been covered, and what to do next.
import type { Cause, Failure, Report } from '../protocol/index.ts';
import { count, grouped } from '../protocol/text.ts';
import { byOutcome, hasOneSchedule, outcomeOf } from '../protocol/verdict.ts';
import { reasonsIn } from './refusals.ts';
import { oneLine, type Style } from './style.ts';
import { type ReplayCommand, STOPS, sumOf } from './tests.ts';

const MAX_REASONS = 5;
const MAX_REASON_LENGTH = 90;

export function formatVerdict(reports: Report[], style: Style): string {
  const failures = sumOf(reports, (report) => report.failures.length);
  const refused = sumOf(reports, (report) => report.refused !== undefined);
  const stop = reports.find(({ cutShort }) => cutShort)?.cutShort;
  const verdict =
    failures > 0 ? style.red(count(failures, 'failure')) : (refused || stop ? style.yellow : style.green)('No failure');
  return [
    `${style.bold(verdict)} in ${count(reports.length, 'test')} and ${count(
      sumOf(reports, ({ runs }) => runs),
      'run',
    )}.`,
    ...(refused > 0 ? [style.yellow(`${count(refused, 'test')} not explored.`)] : []),
    ...(stop
      ? [
          style.yellow(
            `${count(
              sumOf(reports, ({ cutShort }) => !!cutShort),
              'test',
            )} cut short by ${STOPS[stop]}.`,
          ),
        ]
      : []),
  ].join(' ');
}

/** The first four count failures and notes, and the rest tests. */
export function formatCounts(reports: Report[]): string[] {
  const of = (cause: Cause): number =>
    sumOf(reports, ({ failures }) => failures.filter((each) => each.cause === cause).length);
  const skipped = sumOf(reports, (report) => report.skipped !== undefined);
  const refused = sumOf(reports, (report) => report.refused !== undefined);
  const plain = sumOf(reports, hasOneSchedule);
  const reasons = reasonsIn(reports);
  return [
    `${count(of('race'), 'race')}, ${grouped(of('slowness'))} by slowness, ${grouped(of('always'))} broken, ${count(
      sumOf(reports, ({ notes }) => notes.length),
      'note',
    )}.`,
    `${grouped(reports.length - plain - refused - skipped)} explored, ${grouped(plain)} with nothing to reorder, ${skipped > 0 ? `${grouped(skipped)} skipped, ` : ''}${grouped(refused)} refused${refused > 0 ? ':' : '.'}`,
    ...reasons
      .slice(0, MAX_REASONS)
      .map(([reason, tests]) => `  ${grouped(tests)} × ${oneLine(reason).slice(0, MAX_REASON_LENGTH)}`),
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
  if (outcome === 'note') return 'raise --max-slowness if the notes above should fail the build.';
  if (!least && !reports.some(({ runs }) => runs > 1))
    return 'write a test that starts two calls at once, which gives Heddle something to reorder.';
  return 'run this in CI, so that it stays so.';
}

export function formatSummary(reports: Report[], replayCommand: ReplayCommand, style: Style): string {
  return [
    formatVerdict(reports, style),
    ...formatCounts(reports).map((line) => `  ${line}`),
    `  ${style.dim(formatCoverage(reports))}`,
    `${style.bold('Next:')} ${oneLine(nextStep(reports, replayCommand))}`,
  ].join('\n');
}

/** 1 if a failure that counts was found; otherwise 2 if a test could not be explored; otherwise 0. */
export function exitStatusOf(reports: Report[], fails: (failure: Failure) => boolean): number {
  if (reports.some(({ failures }) => failures.some(fails))) return 1;
  return reports.some(({ refused }) => refused !== undefined) ? 2 : 0;
}
