import { coverageOf } from './coverage.ts';
import { MAX_DOUBLED_REQUESTS, MAX_FAILURES_PER_TEST, MAX_SOMETIMES_LABELS } from './limits.ts';
import { mergeOrderings } from './orderings.ts';
import type { Doubled, Failure, Report } from './report.ts';
import { mergeSketches } from './sketch.ts';
import { arranged } from './verdict.ts';
import type { Diagnosis, Finding, Tally } from './work.ts';

/** A report says so if a test would get this many times the runs by building its application once. */
const WORTHWHILE_GAIN = 5;
const MIN_BUILDING_MS = 1;

export function emptyTally(): Tally {
  return {
    runs: 0,
    steps: 0,
    seconds: 0,
    exhausted: false,
    sketch: [],
    orderings: { points: [], pairs: [] },
    sometimes: [],
    findings: [],
    notes: [],
  };
}

function mergeFindings(a: Finding[], b: Finding[]): Finding[] {
  const merged = new Map<string, Finding>();
  for (const finding of [...a, ...b].sort((x, y) => x.seed - y.seed)) {
    const first = merged.get(finding.signature);
    merged.set(finding.signature, first ? { ...first, hits: first.hits + finding.hits } : finding);
  }
  return [...merged.values()].slice(0, MAX_FAILURES_PER_TEST);
}

function mergeCounts(a: [string, number][], b: [string, number][]): [string, number][] {
  const merged = new Map(a);
  for (const [label, hits] of b) merged.set(label, (merged.get(label) ?? 0) + hits);
  return [...merged].sort(([x], [y]) => (x < y ? -1 : 1)).slice(0, MAX_SOMETIMES_LABELS);
}

function mergeDoubled(all: Doubled[]): Doubled[] {
  const merged = new Map<number, Doubled>();
  for (const each of all) {
    const { runs = 0, skipped = each.skipped } = merged.get(each.ordinal) ?? {};
    merged.set(each.ordinal, { ...each, runs: runs + each.runs, ...(skipped !== undefined && { skipped }) });
  }
  return [...merged.values()].sort((x, y) => x.ordinal - y.ordinal).slice(0, MAX_DOUBLED_REQUESTS);
}

export function mergeTimings(a: Tally['timing'], b: Tally['timing']): Tally['timing'] {
  return a && b ? { buildingMs: Math.min(a.buildingMs, b.buildingMs), restMs: Math.min(a.restMs, b.restMs) } : (a ?? b);
}

export function buildsSlowly(timing: Tally['timing']): boolean {
  return timing !== undefined && timing.buildingMs >= Math.max(MIN_BUILDING_MS, (WORTHWHILE_GAIN - 1) * timing.restMs);
}

/** Ranges merge in any order to the same result. */
export function mergeTallies(a: Tally, b: Tally): Tally {
  return {
    runs: a.runs + b.runs,
    steps: a.steps + b.steps,
    seconds: a.seconds + b.seconds,
    exhausted: a.exhausted || b.exhausted,
    sketch: mergeSketches(a.sketch, b.sketch),
    firstSeed: a.firstSeed === undefined ? b.firstSeed : Math.min(a.firstSeed, b.firstSeed ?? Infinity),
    orderings: mergeOrderings(a.orderings, b.orderings),
    sometimes: mergeCounts(a.sometimes, b.sometimes),
    findings: mergeFindings(a.findings, b.findings),
    notes: mergeFindings(a.notes, b.notes),
    refused: a.refused ?? b.refused,
    timing: mergeTimings(a.timing, b.timing),
    ...((a.doubled ?? b.doubled) && { doubled: mergeDoubled([...(a.doubled ?? []), ...(b.doubled ?? [])]) }),
    ...((a.suggests ?? b.suggests) && {
      suggests: [...new Set([...(a.suggests ?? []), ...(b.suggests ?? [])])].sort(),
    }),
  };
}

export function failureOf(finding: Finding, diagnosis: Diagnosis, firstSeed: number): Failure {
  const { signature, kind, seed, hits, strategy } = finding;
  return { signature, kind, firstRun: seed - firstSeed + 1, hits, seed, strategy, ...diagnosis };
}

export function skippedReportOf(test: { name: string; file: string }, reason: string): Report {
  return { ...reportOf(test, emptyTally(), []), skipped: reason };
}

export function reportOf(
  test: { name: string; file: string },
  tally: Tally,
  failures: Failure[],
  notes: Failure[] = [],
): Report {
  const { runs, steps, seconds, exhausted, refused, doubled, suggests } = tally;
  return {
    test: test.name,
    file: test.file,
    runs,
    steps,
    seconds,
    exhausted,
    coverage: coverageOf(tally),
    ...arranged(failures, notes),
    ...(refused !== undefined && { refused }),
    ...(buildsSlowly(tally.timing) && { buildsEachRun: true }),
    ...(doubled && { doubled }),
    ...(suggests && { suggests }),
  };
}
