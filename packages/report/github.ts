// What GitHub Actions shows beside the code, and on the page of a job.
import type { Failure, Report } from '../protocol/index.ts';
import { storable } from '../protocol/text.ts';
import { byOutcome } from '../protocol/verdict.ts';
import { formatFailure } from './failure.ts';
import { harmless, PLAIN } from './style.ts';
import { formatCounts, formatVerdict } from './summary.ts';
import { type Fails, KNOWN, type ReplayCommand } from './tests.ts';

const MAX_ANNOTATION_LENGTH = 2000;
/** GitHub drops a summary of more than 1 MiB. A character takes up to three bytes. */
const MAX_SUMMARY_LENGTH = 300_000;

const data = (text: string): string => harmless(text).replaceAll('%', '%25').replaceAll('\n', '%0A');
const property = (text: string): string => data(text).replaceAll(':', '%3A').replaceAll(',', '%2C');
export const html = (text: string): string =>
  harmless(text).replace(/[&<>\n]/g, (character) => `&#${character.charCodeAt(0)};`);

/** The runner obeys commands in what a step prints, so users' text gets a zero-width space in theirs. */
export function withoutCommands(text: string): string {
  return text.replace(/^(\s*:)(?=:)|#(?=#\[)/gm, '$&\u200B');
}

/** `inWorkspace` gives a file's path from the root of the repository. What fails the build is an error. */
export function formatAnnotations(reports: Report[], inWorkspace: (file: string) => string, fails: Fails): string {
  const annotation = (level: string, { test, file }: Report, site: Failure['site'], message: string): string =>
    `::${level} file=${property(inWorkspace(site?.file ?? file))},line=${site?.line ?? 1},title=${property(test)}::${data(message)}\n`;
  return reports
    .toSorted(byOutcome)
    .flatMap((report) => [
      ...report.failures.map((failure) =>
        annotation(
          fails(failure) ? 'error' : 'warning',
          report,
          failure.site,
          `${fails(failure) ? '' : `${KNOWN} `}${storable(failure.message, MAX_ANNOTATION_LENGTH)}\n\n${failure.explanation}`,
        ),
      ),
      ...report.notes.map((note) => annotation('notice', report, note.site, note.explanation)),
      report.refused === undefined ? '' : annotation('error', report, undefined, `Not explored: ${report.refused}`),
    ])
    .join('');
}

/** All of users' text is in blocks of HTML with no blank line, where Markdown does not apply. */
export function formatJobSummary(
  reports: Report[],
  replayCommand: ReplayCommand,
  link: string | undefined,
  fails: Fails,
): string {
  let text = `## Heddle\n\n${formatVerdict(reports, PLAIN, fails)}${link ? ` <${link}>` : ''}\n\n`;
  text += `<pre>${html(formatCounts(reports).join('\n'))}</pre>\n\n`;
  for (const report of reports.toSorted(byOutcome)) {
    const bodies = report.failures.map(
      (failure) => (fails(failure) ? '' : `${KNOWN} `) + formatFailure(failure, replayCommand(report, failure), PLAIN),
    );
    for (const body of report.refused === undefined ? bodies : [...bodies, `Not explored: ${report.refused}`]) {
      const section = `<h3>${html(report.test)}</h3><pre>${html(body)}</pre>\n\n`;
      if (text.length + section.length > MAX_SUMMARY_LENGTH) return `${text}The log has the rest.\n`;
      text += section;
    }
  }
  return text;
}
