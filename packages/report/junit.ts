import type { Report } from '../protocol/index.ts';
import { formatFailure } from './failure.ts';
import { harmless, PLAIN } from './style.ts';
import type { ReplayCommand } from './tests.ts';

/** XML 1.0 cannot hold control characters or lone surrogates at all, not even escaped. */
function xml(text: string): string {
  return harmless(text.toWellFormed())
    .replace(/[\uFFFE\uFFFF]/g, '�')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function testCase(report: Report, replayCommand: ReplayCommand): string {
  const { test, file, seconds, failures, refused } = report;
  const problems = failures.map((failure) => {
    const body = xml(formatFailure(failure, replayCommand(report, failure), PLAIN));
    return `      <failure type="${failure.kind}" message="${xml(failure.message.split('\n')[0]!)}">${body}</failure>\n`;
  });
  if (refused !== undefined) problems.push(`      <error type="refused" message="${xml(refused)}"/>\n`);
  const attributes = `name="${xml(test)}" classname="${xml(file)}" file="${xml(file)}" time="${seconds.toFixed(3)}"`;
  return `    <testcase ${attributes}>\n${problems.join('')}    </testcase>\n`;
}

export function formatJunit(reports: Report[], replayCommand: ReplayCommand): string {
  const failures = reports.filter((report) => report.failures.length > 0).length;
  const errors = reports.filter(({ refused }) => refused !== undefined).length;
  const totals = `tests="${reports.length}" failures="${failures}" errors="${errors}"`;
  return (
    `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${totals}>\n  <testsuite name="heddle" ${totals}>\n` +
    reports.map((report) => testCase(report, replayCommand)).join('') +
    '  </testsuite>\n</testsuites>\n'
  );
}
