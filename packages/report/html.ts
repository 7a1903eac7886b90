import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { HtmlReport } from '../protocol/html-report.ts';
import type { Report } from '../protocol/index.ts';
import type { ReplayCommand } from './tests.ts';

/** The build puts the page's script and style beside every chunk. */
const read = (name: string): string => readFileSync(new URL(`report/${name}`, import.meta.url), 'utf8');

const allowed = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

function filesIn({ failures, notes, coverage }: Report): (string | undefined)[] {
  const steps = [...failures, ...notes].flatMap(({ trace, twin = [] }) => [...trace, ...twin]);
  const sites = [...failures, ...notes, ...steps, ...coverage.orderings.sites].map(({ site }) => site);
  return [...sites, ...steps.map(({ next }) => next)].map((site) => site?.file);
}

/** One page that needs no server. Its policy lets nothing load, and nothing run but its own script. */
export function formatHtml(tests: Report[], replayCommand: ReplayCommand, allSources: Record<string, string>): string {
  const files = new Set(tests.flatMap(filesIn));
  const page: HtmlReport = {
    tests,
    commands: Object.fromEntries(
      tests.flatMap((report) =>
        [...report.failures, ...report.notes].map((failure) => [failure.token, replayCommand(report, failure)]),
      ),
    ),
    sources: Object.fromEntries(Object.entries(allSources).filter(([file]) => files.has(file))),
  };
  const script = read('report.js').replace(/<(?=\/?script|!--)/gi, '\\x3c');
  const style = read('report.css');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${allowed(script)}; style-src ${allowed(style)}; base-uri 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Heddle report</title>
<style>${style}</style>
<div id="root"></div>
<script id="data" type="application/json">${JSON.stringify(page).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</html>
`;
}
