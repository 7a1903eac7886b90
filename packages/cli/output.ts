import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import colors from 'picocolors';
import { HeddleError, messageOf } from '../protocol/error.ts';
import type { Report } from '../protocol/index.ts';
import { count, shellWord } from '../protocol/text.ts';
import { formatJunit } from '../runner/report/junit.ts';
import { harmless, PLAIN, type Style } from '../runner/report/style.ts';
import { exitStatusOf, formatCoverage, formatSummary, formatTest, type ReplayCommand } from '../runner/report/tests.ts';

const MAX_COLUMNS = 140;
const CLEAR_LINE = '\r\x1b[2K';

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

/** Prints results for people or, with `--json`, for programs. Progress shows on a terminal only. */
export class Output {
  private readonly style = terminalStyle();
  private readonly startMs = Date.now();
  private readonly replayCommand: ReplayCommand;

  constructor(
    private readonly flags: { json?: boolean | undefined; junit?: string | undefined; assets?: string[] | undefined },
    bundlePath: string | undefined,
  ) {
    this.replayCommand = ({ file }, { token }) => {
      const path = (bundlePath ?? file).replace(/^-/, './-');
      const assets = (flags.assets ?? []).flatMap((pattern) => ['--assets', pattern]);
      return ['heddle', 'replay', path, token, ...assets].map(shellWord).join(' ');
    };
  }

  progress(runs: number, testsDone: number, tests: number): void {
    const rate = Math.round((runs * 1000) / Math.max(1, Date.now() - this.startMs));
    this.status(`${testsDone} of ${count(tests, 'test')} done, ${count(runs, 'run')}, ${count(rate, 'run')} a second`);
  }

  report(report: Report): void {
    this.status('');
    if (!this.flags.json) process.stdout.write(`${formatTest(report, this.replayCommand, this.style)}\n`);
    else if (report.refused !== undefined)
      process.stderr.write(harmless(`heddle: ${report.test}: ${report.refused}\n`));
  }

  /** Gives the exit status. */
  finish(reports: Report[], extra: { json?: object; text?: string } = {}): number {
    this.status('');
    const text = [
      extra.text,
      formatSummary(reports, this.style),
      reports.length > 0 && formatCoverage(reports, this.style),
    ]
      .filter(Boolean)
      .join('\n');
    process.stdout.write(`${this.flags.json ? JSON.stringify({ tests: reports, ...extra.json }) : text}\n`);
    if (this.flags.junit !== undefined) writeFile(this.flags.junit, formatJunit(reports, this.replayCommand));
    return exitStatusOf(reports);
  }

  private status(text: string): void {
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
  }
}
