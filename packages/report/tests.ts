import type { Coverage, Failure, Report } from '../protocol/index.ts';
import { coverageAdviceOf } from '../protocol/coverage-advice.ts';
import { count } from '../protocol/text.ts';
import { formatFailure } from './failure.ts';
import { harmless, indent, oneLine, type Style } from './style.ts';

export type ReplayCommand = (report: Report, failure: Failure) => string;

/** One test's result, with each of its failures. */
export function formatTest(report: Report, replayCommand: ReplayCommand, style: Style): string {
  const { failures, refused, runs, seconds, coverage } = report;
  const mark = failures.length > 0 ? style.red('✗') : refused === undefined ? style.green('✓') : style.yellow('!');
  const facts = [count(runs, 'run'), count(coverage.schedules, 'schedule')];
  if (report.exhausted) facts.push('all there are');
  if (seconds > 0.05) facts.push(`${count(Math.round(runs / seconds), 'run')} a second`);
  const lines = [`${mark} ${style.bold(oneLine(report.test))}  ${style.dim(facts.join(', '))}`];
  if (refused !== undefined) lines.push(indent(style.yellow(`Not explored: ${harmless(refused)}`)));
  for (const { label, hits } of coverage.sometimes) {
    if (hits === 0) lines.push(indent(style.yellow(`Never true in any run: sometimes "${oneLine(label)}"`)));
  }
  for (const failure of failures) {
    lines.push('', indent(formatFailure(failure, replayCommand(report, failure), style)), '');
  }
  return lines.join('\n');
}

export function formatSummary(reports: Report[], style: Style): string {
  const total = (amount: (report: Report) => number): number => reports.reduce((sum, each) => sum + amount(each), 0);
  const failures = total((report) => report.failures.length);
  const refused = total((report) => Number(report.refused !== undefined));
  const verdict = failures > 0 ? style.red(count(failures, 'failure')) : style.green('No failure');
  const scope = `in ${count(reports.length, 'test')} and ${count(
    total(({ runs }) => runs),
    'run',
  )}`;
  return `${style.bold(verdict)} ${scope}.${refused > 0 ? style.yellow(` ${count(refused, 'test')} not explored.`) : ''}`;
}

/** Two lines: what has been covered, and what is left of the passing test that has most left. */
export function formatCoverage(reports: Report[], style: Style): string {
  const total = (amount: (coverage: Coverage) => number): number =>
    reports.reduce((sum, { coverage }) => sum + amount(coverage), 0);
  const [bothWays, oneWay] = [total(({ orderings }) => orderings.bothWays), total(({ orderings }) => orderings.oneWay)];
  const passing = reports.filter(({ failures, refused }) => failures.length === 0 && refused === undefined);
  const left = ({ exhausted, coverage: { estimate } }: Report): number =>
    exhausted ? -1 : estimate.newOrdering + estimate.newSchedule / 1000;
  const least = (passing.length > 0 ? passing : reports).toSorted((a, b) => left(b) - left(a))[0]!;
  const which = reports.length > 1 && !least.exhausted ? ` That is for ${oneLine(least.test)}, the least covered.` : '';
  const covered = `Coverage: ${count(
    total(({ schedules }) => schedules),
    'schedule',
  )}; ${count(bothWays, 'pair')} of lines seen in both orders, and ${oneWay.toLocaleString('en-US')} in only one.`;
  return style.dim(`${covered}\n${coverageAdviceOf(least)}${which}`);
}

/** 1 if a failure that counts was found; otherwise 2 if a test could not be explored; otherwise 0. */
export function exitStatusOf(reports: Report[], fails: (failure: Failure) => boolean): number {
  if (reports.some(({ failures }) => failures.some(fails))) return 1;
  return reports.some(({ refused }) => refused !== undefined) ? 2 : 0;
}
