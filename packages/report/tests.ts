// The lines of the terminal that are about tests.
import type { Failure, Report } from '../protocol/index.ts';
import { count } from '../protocol/text.ts';
import { CAUSE_WORDS, hasOneSchedule } from '../protocol/verdict.ts';
import { formatFailure } from './failure.ts';
import type { Refusal } from './refusals.ts';
import { headlineOf, type Sighting } from './root-causes.ts';
import { harmless, indent, oneLine, type Style } from './style.ts';

/** A list of tests ends after this many. The JSON has them all. */
const MAX_LISTED = 20;

export type ReplayCommand = (report: Pick<Report, 'file'>, failure: Failure) => string;

export const STOPS = { time: 'the time limit', interruption: 'an interruption' } as const;

export const sumOf = (reports: Report[], amount: (report: Report) => number | boolean): number =>
  reports.reduce((sum, report) => sum + Number(amount(report)), 0);

function listed<T>(items: T[], line: (item: T) => string, style: Style): string {
  const rest = items.length > MAX_LISTED ? [style.dim(`… and ${count(items.length - MAX_LISTED, 'more test')}`)] : [];
  return indent([...items.slice(0, MAX_LISTED).map(line), ...rest].join('\n'));
}

/** One line for those tests of a file that have neither failed nor been refused. Empty if there are none. */
export function formatPassing(all: Report[], style: Style): string {
  const reports = all.filter(
    ({ failures, refused, skipped }) => !failures.length && (refused ?? skipped) === undefined,
  );
  const [first] = reports;
  if (first === undefined) return '';
  const [runs, seconds] = [sumOf(reports, ({ runs }) => runs), sumOf(reports, ({ seconds }) => seconds)];
  const stop = reports.find(({ cutShort }) => cutShort)?.cutShort;
  const [plain, notes] = [sumOf(reports, hasOneSchedule), sumOf(reports, ({ notes }) => notes.length)];
  const schedules = sumOf(reports, ({ coverage }) => coverage.schedules);
  const isAlone = all.length === 1;
  const facts = [
    !isAlone && (reports.length < all.length ? `${reports.length} of ` : '') + count(all.length, 'test'),
    count(runs, 'run'),
    plain < reports.length && count(schedules, 'schedule'),
    plain < reports.length && reports.every(({ exhausted }) => exhausted) && 'all there are',
    plain > 0 && `${plain < reports.length ? `${plain} with ` : ''}nothing to reorder`,
    plain < reports.length && seconds > 0.05 && `${count(Math.round(runs / seconds), 'run')} a second`,
    notes > 0 && count(notes, 'note'),
    stop && `${isAlone ? '' : `${sumOf(reports, ({ cutShort }) => !!cutShort)} `}cut short by ${STOPS[stop]}`,
  ];
  const isWhole = all.every(({ cutShort }) => cutShort === undefined);
  const mark = isWhole ? style.green('✓') : style.yellow('◐');
  return `${mark} ${style.bold(oneLine(isAlone ? first.test : first.file))}  ${style.dim(facts.filter(Boolean).join(', '))}`;
}

export function formatUnmet({ test, coverage }: Report, style: Style): string[] {
  return coverage.sometimes
    .filter(({ hits }) => hits === 0)
    .map(({ label }) => indent(style.yellow(oneLine(`Never true in any run: sometimes "${label}", in ${test}`))));
}

export function formatUndoubled({ test, doubled = [] }: Report, style: Style): string[] {
  return doubled.flatMap(({ request, skipped }) =>
    skipped === undefined ? [] : indent(style.yellow(oneLine(`Not sent twice: ${request}, in ${test}. ${skipped}`))),
  );
}

export function formatHeading({ test, failure }: Sighting, style: Style): string {
  return `${style.red('✗')} ${style.bold(oneLine(test))}  ${style.red(CAUSE_WORDS[failure.cause])}`;
}

export function formatSighting(sighting: Sighting, replayCommand: ReplayCommand, style: Style): string {
  const body = formatFailure(sighting.failure, replayCommand(sighting, sighting.failure), style);
  return `\n${formatHeading(sighting, style)}\n\n${indent(body)}\n`;
}

/** The other tests that have the root cause of the first. */
export function formatFellows([first, ...others]: Sighting[], style: Style): string {
  const line = ({ test, failure }: Sighting): string =>
    oneLine(test) +
    (headlineOf(failure) === headlineOf(first!.failure) ? '' : `  ${style.dim(oneLine(headlineOf(failure)))}`);
  const heading = `The same cause as in ${oneLine(first!.test)} fails ${count(others.length, 'more test')}:`;
  return `${indent(`${style.bold(heading)}\n${listed(others, line, style)}`)}\n`;
}

/** A note gets no steps, since nobody has to act on it. */
export function formatNote([first, ...others]: Sighting[], replayCommand: ReplayCommand, style: Style): string {
  const { test, failure } = first!;
  const lines = [
    oneLine(headlineOf(failure)),
    oneLine(failure.explanation),
    style.dim(oneLine(`To see it: ${replayCommand(first!, failure)}`)),
    ...(others.length > 0
      ? [`Also in ${count(others.length, 'more test')}:`, listed(others, ({ test }) => oneLine(test), style)]
      : []),
  ];
  return `${style.yellow('○')} ${style.bold(oneLine(test))}  ${style.yellow('note')}\n${indent(lines.join('\n'))}\n`;
}

export function formatRefusal({ text, tests }: Refusal, style: Style): string {
  const [{ test, place }] = tests as [Refusal['tests'][number]];
  const isAlone = tests.length === 1;
  const why = indent(style.yellow(harmless(`Not explored: ${isAlone && place ? `${place}: ` : ''}${text}`)));
  const heading = `${style.yellow('!')} ${style.bold(isAlone ? oneLine(test) : count(tests.length, 'test'))}\n${why}\n`;
  const line = (each: Refusal['tests'][number]): string =>
    `${oneLine(each.test)}  ${style.dim(oneLine(each.place ?? ''))}`.trimEnd();
  return isAlone ? heading : `${heading}${indent(listed(tests, line, style))}\n`;
}

export function formatSkipped(reports: Report[], style: Style): string[] {
  const skipped = reports.filter((report) => report.skipped !== undefined);
  return [...new Set(skipped.map((report) => report.skipped!))].map((reason) => {
    const tests = skipped.filter((report) => report.skipped === reason);
    return style.dim(
      oneLine(`- ${tests.length === 1 ? tests[0]!.test : count(tests.length, 'test')}  skipped: ${reason}`),
    );
  });
}

/** Whether a failure counts for the exit status. */
export type Fails = (failure: Failure) => boolean;

/** Said of one that does not. */
export const KNOWN = 'Known, and so not counted:';
