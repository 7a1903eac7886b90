// Runs the built `heddle` command as a user would.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli.js');

const cleanups = [];
afterAll(async () => {
  while (cleanups.length > 0) await cleanups.pop()();
});

/** Runs when the test file is done, the latest first. */
export const atEnd = (cleanup) => cleanups.push(cleanup);

/** A new folder with these files. With `packages`, it can import what this project has installed. */
export function folderWith(files = {}, { packages = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'heddle-test-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), contents);
  }
  if (packages) symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}

/** Extra certificates would cost each Node a tenth of a second, and no test needs them. */
const inherited =
  /^(NODE_EXTRA_CA_CERTS|HEDDLE_|DATABASE_URL|REDIS_URL|GITHUB_|CI_|GIT_|BRANCH_NAME|BUILDKITE|CIRCLE_|FORCE_COLOR|VITEST|NODE_ENV|(BASE_URL|DEV|MODE|PROD|SSR|TEST)$)/;
const ENVIRONMENT = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));

export function start(command, args, { env, stopSignal = 'SIGTERM', ...options } = {}) {
  const child = spawn(command, args, {
    ...options,
    env: { ...ENVIRONMENT, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const started = { child, stdout: '', stderr: '', status: undefined };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (started[name] += text));
  started.ended = once(child, 'close').then(([status, signal]) => Object.assign(started, { status: status ?? signal }));
  started.stop = (signal = stopSignal) => (child.kill(signal), started.ended);
  started.said = (pattern) =>
    until(() => {
      const match = pattern.exec(started.stdout + started.stderr);
      if (!match && started.status !== undefined)
        throw new Error(`${args} ended with ${started.status}: ${started.stderr}`);
      return match;
    });
  atEnd(() => started.stop());
  return started;
}

export const startHeddle = (args, { node = process.execPath, ...options } = {}) => start(node, [CLI, ...args], options);
export const heddle = (args, options) => startHeddle(args, options).ended;

/** The exit status and the JSON of a command. */
export async function heddleJson(args, options) {
  const { status, stdout, stderr } = await heddle([...args, '--json'], options);
  if (stdout === '') throw new Error(`heddle ${args[0]} ended with ${status}: ${stderr}`);
  return { status, ...JSON.parse(stdout) };
}

/** Explores one test file, with one job since another test has the other core, and gives its reports by the tests' own names. */
export async function reportsOf(source, flags = [], { files = {}, name = 'a.test.mjs', packages = false, env } = {}) {
  const cwd = folderWith({ [name]: source, ...files }, { packages });
  const { tests } = await heddleJson(['run', name, '--jobs', '1', ...flags], { cwd, env });
  return Object.fromEntries(tests.map((report) => [report.test.slice(name.length + 3), report]));
}

/** The names of the tests that failed or were refused, each with the reason. */
export function troubleIn(reports) {
  const entries = Object.entries(reports).map(([name, { failures, refused }]) => [
    name,
    failures[0]?.message ?? refused,
  ]);
  return Object.fromEntries(entries.filter(([, reason]) => reason !== undefined));
}

export async function until(condition, limitMs = 90_000, pauseMs = 25) {
  for (
    const endMs = Date.now() + limitMs;
    Date.now() < endMs;
    await new Promise((resolve) => setTimeout(resolve, pauseMs))
  ) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Still false after ${limitMs} ms: ${condition}`);
}
