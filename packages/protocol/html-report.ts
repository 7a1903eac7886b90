import type { Report } from './report.ts';

/** What the page that `--html` writes has in it. */
export interface HtmlReport {
  tests: Report[];
  /** The replay command of each failure, by its token. */
  commands: Record<string, string>;
  /** The files that the reports point into, by path. */
  sources: Record<string, string>;
}
