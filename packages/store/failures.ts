import type { FailureKind, FailureSummary } from '../protocol/index.ts';
import { BLOCK_SEEDS } from '../protocol/limits.ts';
import type { Failure, Project } from './generated/client.ts';

const CHANCE_OF_MISSING = 0.01;

/** Stretches of seeds, in order and apart. */
export type Seeds = [from: number, to: number][];

export const sizeOf = (seeds: Seeds): number => seeds.reduce((sum, [from, to]) => sum + to - from, 0);

/**
 * After this many runs without a failure, its old hit rate would have shown it with 99% confidence. That rate is
 * itself uncertain: having seen `hits` in `runs`, the chance of none in n more is (runs / (runs + n)) ^ hits.
 * So one hit asks for 99 times the runs that it took, and many hits for 4.6 times the runs between two. It is
 * at least a block, since strategies differ within one.
 */
export function runsToProveFixed({ hits, runs }: { hits: number; runs: number }): number {
  return Math.max(BLOCK_SEEDS, Math.ceil(runs * (CHANCE_OF_MISSING ** (-1 / Math.max(1, hits)) - 1)));
}

export function showFailure(row: Failure, project: Project): FailureSummary {
  const { id, signature, test, file, message, explanation, cause, state, hitRate, sightings } = row;
  return {
    id,
    signature,
    test,
    file,
    message,
    explanation,
    cause,
    state,
    hitRate,
    sightings,
    project: project.name,
    kind: row.kind as FailureKind,
    changedAt: row.changedAt.toISOString(),
    firstSeenAt: row.firstSeenAt.toISOString(),
    lastSeenAt: row.lastSeenAt.toISOString(),
  };
}
