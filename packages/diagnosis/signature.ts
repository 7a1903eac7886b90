import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Run } from '../engine/index.ts';
import type { FailureKind, Site } from '../protocol/index.ts';
import { isMockAnswer } from '../sim/core/mocks.ts';
import type { Race } from '../sim/index.ts';
import { cycleOf } from './deadlock.ts';
import { errorNameOf, messageOfThrown } from './thrown.ts';
import { framesOf, isLibrary, stackOf } from './stack.ts';
import type { RunnableTest } from './runnable-test.ts';
import type { Sources } from './sources.ts';
import { NoSerialOrder } from './twice/no-serial-order.ts';

/** A helper that asserts is told apart by its caller; frames beyond that vary with the schedule. */
const USER_FRAMES = 2;
const MAX_STATEMENT_LINES = 8;
const MAX_CACHED_STACKS = 1000;

function statementFrom(lines: readonly string[], index: number): string {
  let text = '';
  for (const line of lines.slice(index, index + MAX_STATEMENT_LINES)) {
    text += line.replace(/\s+/g, '');
    if (!/[(,]$/.test(text)) break;
  }
  return text;
}

/** Names a line by what it says and not by its number, which changes with every edit above it. */
function nameOfLine({ file, line }: Site, sources: Sources): string {
  const lines = sources.lines(file);
  const name = posix.basename(file);
  if (lines === undefined) return name;
  const statement = statementFrom(lines, line - 1);
  // Equal lines are told apart by their rank, counted within the test if the line is in one.
  let rank = 0;
  for (let index = line - 2; index >= 0 && !/^\s*(test|it)\b[.(]/.test(lines[index + 1]!); index--) {
    if (lines[index]!.trim() === lines[line - 1]!.trim() && statementFrom(lines, index) === statement) rank++;
  }
  return `${name} ${rank} ${statement}`;
}

function placeOfError(error: unknown, sources: Sources): string[] {
  const frames = framesOf(stackOf(error), sources);
  const [top, ...callers] = frames.filter(({ site }) => !isLibrary(site));
  if (top !== undefined) {
    const direct = callers.filter(({ isAsync }) => !isAsync).slice(0, USER_FRAMES - 1);
    return [top, ...direct].map(({ site }) => nameOfLine(site, sources));
  }
  const words = messageOfThrown(error)
    .split('\n')[0]!
    .replace(/(['"`]).*?\1|\S*\d\S*/g, '*');
  return [frames[0] ? posix.basename(frames[0].site.file) : '', words];
}

export function signatureFor(
  runnable: Pick<RunnableTest, 'title' | 'file'>,
  kind: FailureKind,
  parts: string[] = [],
): string {
  const text = JSON.stringify([posix.basename(runnable.file), runnable.title, kind, parts]);
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

const caches = new WeakMap<RunnableTest, Map<string, string>>();

/** One bug has one signature across seeds and commits. Requires a run that failed. */
export function signatureOf(runnable: RunnableTest, run: Run): string {
  const own = signatureOfEnding(runnable, run);
  // To look too early and to lose a race may trip one assertion, and neither may be minimized into the other.
  return run.limits.slowMocks && run.loop.live.some(isMockAnswer) ? signatureFor(runnable, 'error', [own]) : own;
}

function signatureOfEnding(runnable: RunnableTest, run: Run): string {
  const { error } = run.ending!;
  const kind = run.ending!.kind as FailureKind;
  const { sources } = runnable;
  if (error instanceof NoSerialOrder) return signatureFor(runnable, kind, error.marks);
  if (kind === 'livelock') return signatureFor(runnable, kind);
  if (kind === 'data-race') {
    const sites = (error as Race).accesses.flatMap(({ site }) => sources.site(site) ?? []);
    return signatureFor(runnable, kind, sites.map((site) => nameOfLine(site, sources)).sort());
  }
  if (kind === 'deadlock') {
    const waits = cycleOf(run).map((event) => {
      const site = sources.site(event.site);
      return site ? nameOfLine(site, sources) : event.label;
    });
    return signatureFor(runnable, kind, [...new Set(waits)].sort());
  }
  let cache = caches.get(runnable);
  if (cache === undefined || cache.size > MAX_CACHED_STACKS) caches.set(runnable, (cache = new Map<string, string>()));
  const name = errorNameOf(error);
  const key = `${kind} ${name} ${messageOfThrown(error)} ${stackOf(error)}`;
  if (!cache.has(key)) cache.set(key, signatureFor(runnable, kind, [name, ...placeOfError(error, sources)]));
  return cache.get(key)!;
}
