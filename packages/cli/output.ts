import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import colors from 'picocolors';
import type { Opened, ProjectFlags } from '../project/index.ts';
import { HeddleError, messageOf } from '../protocol/error.ts';
import type { Failure, Report, TestEntry } from '../protocol/index.ts';
import { count, shellWord } from '../protocol/text.ts';
import {
  exitStatusOf,
  formatAnnotations,
  formatCoverage,
  formatHtml,
  formatJobSummary,
  formatJunit,
  formatSummary,
  formatTest,
  harmless,
  PLAIN,
  type ReplayCommand,
  type Style,
  withoutCommands,
} from '../report/index.ts';

const MAX_COLUMNS = 140;
const CLEAR_LINE = '\r\x1b[2K';
const LOG_EVERY_MS = 15_000;
const ON_ACTIONS = process.env.GITHUB_ACTIONS === 'true';

interface Extra {
  json?: object;
  text?: string;
  /** Where the results can be seen. */
  link?: string;
  /** Whether there was a search, whose coverage ends the report. */
  searched?: boolean;
  /** Whether a failure counts for the exit status. */
  fails?: (failure: Failure) => boolean;
}

export function writeFile(path: string, contents: string | Buffer): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, contents);
  } catch (error) {
    throw new HeddleError(`Cannot write ${path} (${messageOf(error)}). Choose a path that can be written.`);
  }
}

function terminalStyle(): Style {
  const { isTTY, columns } = process.stdout;
  const { NO_COLOR, FORCE_COLOR } = process.env;
  const colored = !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : isTTY);
  return { ...colors.createColors(Boolean(colored)), columns: Math.min(MAX_COLUMNS, columns || PLAIN.columns) };
}

/** Prints results for people or, with `--json`, for programs. */
export class Output {
  private readonly style = terminalStyle();
  private readonly startMs = Date.now();
  private readonly firstRuns = { done: 0, passed: 0 };
  private loggedAtMs = this.startMs;
  private readonly replayCommand: ReplayCommand;

  constructor(
    private readonly flags: ProjectFlags & {
      json?: boolean | undefined;
      junit?: string | undefined;
      html?: string | undefined;
    },
    private readonly opened: Opened,
  ) {
    this.replayCommand = ({ file }, { token }) => {
      const path = (opened.path ?? file).replace(/^-/, './-');
      const extras = (['runner', 'runner-config', 'assets', 'module', 'worker'] as const).flatMap((flag) =>
        [flags[flag] ?? []].flat().flatMap((value) => [`--${flag}`, value]),
      );
      return ['heddle', 'replay', path, token, ...extras].map(shellWord).join(' ');
    };
  }

  progress(runs: number, testsDone: number, tests: number): void {
    const rate = Math.round((runs * 1000) / Math.max(1, Date.now() - this.startMs));
    this.status(`${testsDone} of ${count(tests, 'test')} done, ${count(runs, 'run')}, ${count(rate, 'run')} a second`);
  }

  /** Under a budget of time, a test that passes has its report only at the end. So say how the suite starts. */
  firstRun({ name }: TestEntry, passes: boolean, tests: number): void {
    if (this.flags.json) return;
    const done = ++this.firstRuns.done;
    const passed = (this.firstRuns.passed += Number(passes));
    const lines = [
      passes && passed === 1 && `Passes on the natural schedule: ${name}`,
      done === tests && tests > 1 && `Pass on the natural schedule: ${passed} of ${count(tests, 'test')}.`,
    ];
    for (const line of lines.filter((each) => each !== false)) {
      this.status('');
      this.print(process.stderr, harmless(line));
    }
  }

  report(report: Report): void {
    this.status('');
    if (!this.flags.json) this.print(process.stdout, formatTest(report, this.replayCommand, this.style));
    else if (report.refused !== undefined)
      this.print(process.stderr, harmless(`heddle: ${report.test}: ${report.refused}`));
  }

  /** Gives the exit status. */
  finish(reports: Report[], { json, text, link, searched = true, fails = () => true }: Extra = {}): number {
    const { flags, style } = this;
    this.status('');
    if (ON_ACTIONS) this.tellGitHub(reports, fails, link);
    const lines = [
      text,
      formatSummary(reports, style),
      searched && reports.length > 0 && formatCoverage(reports, style),
    ];
    if (flags.json)
      process.stdout.write(`${JSON.stringify({ tests: reports, ...json }).replaceAll('##[', '#\\u0023[')}\n`);
    else this.print(process.stdout, lines.filter(Boolean).join('\n'));
    if (flags.junit !== undefined) writeFile(flags.junit, formatJunit(reports, this.replayCommand));
    if (flags.html !== undefined)
      writeFile(flags.html, formatHtml(reports, this.replayCommand, this.opened.workload.sources));
    return exitStatusOf(reports, fails);
  }

  /** A terminal gets one line that changes. A log gets a new one now and then. */
  status(text: string): void {
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
    else if (text !== '' && Date.now() - this.loggedAtMs >= LOG_EVERY_MS) {
      this.loggedAtMs = Date.now();
      process.stderr.write(`${text}\n`);
    }
  }

  private print(stream: NodeJS.WriteStream, text: string): void {
    stream.write(`${ON_ACTIONS ? withoutCommands(text) : text}\n`);
  }

  private tellGitHub(reports: Report[], fails: (failure: Failure) => boolean, link: string | undefined): void {
    const { GITHUB_WORKSPACE = '.', GITHUB_STEP_SUMMARY } = process.env;
    const annotations = formatAnnotations(
      reports,
      (file) => relative(GITHUB_WORKSPACE, file).replaceAll(sep, '/'),
      fails,
    );
    (this.flags.json ? process.stderr : process.stdout).write(annotations);
    if (GITHUB_STEP_SUMMARY) appendFileSync(GITHUB_STEP_SUMMARY, formatJobSummary(reports, this.replayCommand, link));
  }
}
