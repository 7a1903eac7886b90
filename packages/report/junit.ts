import type { Failure, Report } from '../protocol/index.ts';
import { count } from '../protocol/text.ts';
import { byOutcome } from '../protocol/verdict.ts';
import { formatFailure } from './failure.ts';
import { harmless, PLAIN } from './style.ts';
import { type Fails, KNOWN, type ReplayCommand, STOPS } from './tests.ts';

/** XML 1.0 cannot hold control characters or lone surrogates at all, not even escaped. */
function xml(text: string): string {
  return harmless(text.toWellFormed())
    .replace(/[\uFFFE\uFFFF]/g, '�')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function testCase(report: Report, replayCommand: ReplayCommand, fails: Fails): string {
  const { test, file, seconds, notes, refused, skipped, cutShort } = report;
  const failures = report.failures.filter(fails);
  const textOf = (failure: Failure): string => formatFailure(failure, replayCommand(report, failure), PLAIN);
  const problems = failures.map((failure) => {
    const body = xml(textOf(failure));
    return `      <failure type="${failure.kind}" message="${xml(failure.message.split('\n')[0]!)}">${body}</failure>\n`;
  });
  if (refused !== undefined) problems.push(`      <error type="refused" message="${xml(refused)}"/>\n`);
  if (skipped !== undefined) problems.push(`      <skipped message="${xml(skipped)}"/>\n`);
  const remarks = [
    ...report.failures.filter((failure) => !fails(failure)).map((failure) => `${KNOWN} ${textOf(failure)}`),
    ...notes.map((note) => `Note: ${textOf(note)}`),
  ];
  if (cutShort !== undefined) remarks.unshift(`Cut short by ${STOPS[cutShort]}, after ${count(report.runs, 'run')}.`);
  if (remarks.length > 0) problems.push(`      <system-out>${xml(remarks.join('\n\n'))}</system-out>\n`);
  const causes = failures.map(({ cause }) => `<property name="cause" value="${cause}"/>`).join('');
  if (causes !== '') problems.unshift(`      <properties>${causes}</properties>\n`);
  const attributes = `name="${xml(test)}" classname="${xml(file)}" file="${xml(file)}" time="${seconds.toFixed(3)}"`;
  return `    <testcase ${attributes}>\n${problems.join('')}    </testcase>\n`;
}

export function formatJunit(reports: Report[], replayCommand: ReplayCommand, fails: Fails = () => true): string {
  const failures = reports.filter((report) => report.failures.some(fails)).length;
  const errors = reports.filter(({ refused }) => refused !== undefined).length;
  const skipped = reports.filter((report) => report.skipped !== undefined).length;
  const totals = `tests="${reports.length}" failures="${failures}" errors="${errors}"`;
  return (
    `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${totals}>\n  <testsuite name="heddle" ${totals} skipped="${skipped}">\n` +
    reports
      .toSorted(byOutcome)
      .map((report) => testCase(report, replayCommand, fails))
      .join('') +
    '  </testsuite>\n</testsuites>\n'
  );
}
