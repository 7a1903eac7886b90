import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import colors from 'picocolors';
import type { Opened, ProjectFlags } from '../project/index.ts';
import { formatChromeTrace } from '../protocol/chrome-trace.ts';
import { HeddleError, messageOf } from '../protocol/error.ts';
import type { Failure, Report, TestEntry } from '../protocol/index.ts';
import { count, grouped, shellWord } from '../protocol/text.ts';
import {
  exitStatusOf,
  type Fails,
  formatAnnotations,
  formatHtml,
  formatJobSummary,
  formatJunit,
  formatSummary,
  formatVerdict,
  harmless,
  PLAIN,
  type ReplayCommand,
  type Style,
  Terminal,
  withoutCommands,
} from '../report/index.ts';
import { clearLine, ProgressLine } from './progress.ts';

const MAX_COLUMNS = 140;
const ON_ACTIONS = process.env.GITHUB_ACTIONS === 'true';

interface Extra {
  json?: object;
  text?: string;
  /** Where the results can be seen. */
  link?: string;
  /** Whether there was a search, which ends with a summary. */
  searched?: boolean;
  fails?: Fails;
}

type OutputFlags = ProjectFlags & { [Flag in 'json' | 'verbose']?: boolean | undefined } & {
  [Flag in 'junit' | 'html' | 'trace']?: string | undefined;
};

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

/** Prints results for people or, with `--json`, for programs. News of how it goes is for standard error. */
export class Output {
  readonly progress: ProgressLine;
  private readonly style = terminalStyle();
  private readonly firstRuns = { done: 0, passed: 0 };
  private opened: Opened | undefined;

  private readonly replayCommand: ReplayCommand = ({ file }, { token }) => {
    const path = (this.opened?.path ?? file).replace(/^-/, './-');
    const extras = (['runner', 'runner-config', 'assets', 'module', 'worker'] as const).flatMap((flag) =>
      [this.flags[flag] ?? []].flat().flatMap((value) => [`--${flag}`, value]),
    );
    return ['heddle', 'replay', path, token, ...extras].map(shellWord).join(' ');
  };

  private readonly terminal = new Terminal(this.replayCommand, this.style);

  constructor(private readonly flags: OutputFlags) {
    this.progress = new ProgressLine(flags.json === true);
  }

  /** Says where the tests are from. */
  use(opened: Opened): this {
    this.opened = opened;
    return this;
  }

  expect(tests: { file: string }[]): void {
    this.terminal.expect(
      tests.map(({ file }) => file),
      !this.flags.verbose,
    );
  }

  /** Under a budget of time, a test that passes has its report only at the end. So say how the suite starts. */
  firstRun({ name }: TestEntry, passes: boolean, tests: number): void {
    const done = ++this.firstRuns.done;
    const passed = (this.firstRuns.passed += Number(passes));
    if (passes && passed === 1) this.tell(harmless(`Passes on the natural schedule: ${name}`));
    if (done === tests && tests > 1)
      this.tell(`Pass on the natural schedule: ${grouped(passed)} of ${count(tests, 'test')}.`);
  }

  found({ test, file }: Pick<Report, 'test' | 'file'>, failure: Failure): void {
    if (this.flags.json) return;
    const { result, news } = this.terminal.found({ test, file, failure });
    if (result !== undefined) this.print(process.stdout, result);
    if (news !== undefined) this.tell(news);
  }

  done(report: Report): void {
    if (!this.flags.json) for (const line of this.terminal.done(report)) this.print(process.stdout, line);
    else if (report.refused !== undefined && report.cutShort === undefined)
      this.print(process.stderr, harmless(`heddle: ${report.test}: ${report.refused}`));
  }

  tell(news: string): void {
    if (!this.flags.json) this.print(process.stderr, news);
  }

  /** Gives the exit status. */
  finish(reports: Report[], { json, text, link, searched = true, fails = () => true }: Extra = {}): number {
    const { flags, style } = this;
    this.progress.stop();
    if (ON_ACTIONS) this.tellGitHub(reports, fails, link);
    if (!flags.json) {
      const isSummed = searched && reports.length > 0;
      const summary = isSummed
        ? formatSummary(reports, this.replayCommand, style, fails)
        : formatVerdict(reports, style, fails);
      const blocks = [...this.terminal.rest(reports), text, summary]
        .filter(Boolean)
        .map((block) => block!.replace(/^\n|\n$/g, ''));
      this.print(process.stdout, `\n${blocks.join('\n\n')}`);
    }
    this.write(reports, json, fails);
    return exitStatusOf(reports, fails);
  }

  /** What programs read. */
  write(reports: Report[], json?: object, fails?: Fails): void {
    const { flags } = this;
    if (flags.json)
      process.stdout.write(`${JSON.stringify({ tests: reports, ...json }).replaceAll('##[', '#\\u0023[')}\n`);
    if (flags.junit !== undefined) writeFile(flags.junit, formatJunit(reports, this.replayCommand, fails));
    if (flags.trace !== undefined) {
      const failures = reports.flatMap(({ test, failures }) => failures.map((failure) => ({ test, failure })));
      writeFile(flags.trace, formatChromeTrace(failures));
    }
    if (flags.html !== undefined)
      writeFile(flags.html, formatHtml(reports, this.replayCommand, this.opened?.workload.sources ?? {}));
  }

  private print(stream: NodeJS.WriteStream, text: string): void {
    clearLine();
    stream.write(`${ON_ACTIONS ? withoutCommands(text) : text}\n`);
  }

  private tellGitHub(reports: Report[], fails: Fails, link: string | undefined): void {
    const { GITHUB_WORKSPACE = '.', GITHUB_STEP_SUMMARY } = process.env;
    const annotations = formatAnnotations(
      reports,
      (file) => relative(GITHUB_WORKSPACE, file).replaceAll(sep, '/'),
      fails,
    );
    (this.flags.json ? process.stderr : process.stdout).write(annotations);
    if (GITHUB_STEP_SUMMARY)
      appendFileSync(GITHUB_STEP_SUMMARY, formatJobSummary(reports, this.replayCommand, link, fails));
  }
}
