import { count, grouped } from '../protocol/text.ts';

const CLEAR_LINE = '\r\x1b[2K';
const REDRAW_MS = 200;
const FIRST_LOG_MS = 3000;
const LOG_EVERY_MS = 10_000;

export interface Standing {
  tests: number;
  testsDone: number;
  runs: number;
  failures: number;
  /** Known under a budget of time. Otherwise the tests that are done give a guess. */
  leftSeconds?: number | undefined;
}

function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  return whole < 60 ? `${whole}s` : `${Math.floor(whole / 60)}m${String(whole % 60).padStart(2, '0')}s`;
}

/** Makes room for other output. */
export function clearLine(): void {
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
}

/** A terminal gets one line that changes. A log gets a new one now and then. */
export class ProgressLine {
  private timer: NodeJS.Timeout | undefined;
  private logAtMs: number;

  constructor(isQuiet: boolean) {
    this.logAtMs = Date.now() + (isQuiet ? LOG_EVERY_MS : FIRST_LOG_MS);
  }

  /** Keeps the line up to date until `stop`. */
  follow(read: () => Standing | string): void {
    const startMs = Date.now();
    clearInterval(this.timer);
    this.timer = setInterval(() => {
      const standing = read();
      this.show(typeof standing === 'string' ? standing : describe(standing, (Date.now() - startMs) / 1000));
    }, REDRAW_MS).unref();
  }

  stop(): void {
    clearInterval(this.timer);
    clearLine();
  }

  private show(text: string): void {
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
    else if (Date.now() >= this.logAtMs) {
      this.logAtMs = Date.now() + LOG_EVERY_MS;
      process.stderr.write(`${text}\n`);
    }
  }
}

function describe({ tests, testsDone, runs, failures, leftSeconds }: Standing, seconds: number): string {
  const guess = testsDone > 0 ? `, about ${duration((seconds * (tests - testsDone)) / testsDone)} left` : '';
  const left = leftSeconds === undefined ? guess : `, ${duration(leftSeconds)} left`;
  return `${grouped(testsDone)} of ${count(tests, 'test')} done, ${count(runs, 'run')}, ${count(failures, 'failure')}${left}`;
}
