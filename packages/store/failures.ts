import { createHash } from 'node:crypto';
import type { FailureKind, FailureSummary } from '../protocol/index.ts';
import { BLOCK_SEEDS } from '../protocol/limits.ts';
import type { Failure, Project } from './generated/client.ts';

const CHANCE_OF_MISSING = 0.01;

/** Stretches of seeds, in order and apart. */
export type Seeds = [from: number, to: number][];

export const sizeOf = (seeds: Seeds): number => seeds.reduce((sum, [from, to]) => sum + to - from, 0);

const MAX_STRETCHES = 100;

/** Joins stretches that overlap, and keeps the last hundred. */
export function withStretch(seeds: Seeds, stretch: Seeds[number]): Seeds {
  const joined: Seeds = [];
  for (const [from, to] of [...seeds, stretch].sort(([a], [b]) => a - b)) {
    const last = joined.at(-1);
    if (last !== undefined && from <= last[1]) last[1] = Math.max(last[1], to);
    else joined.push([from, to]);
  }
  return joined.slice(-MAX_STRETCHES);
}

/** See the column `place`. Postgres computes the same. */
export const placeOf = (folder: string, file: string): string =>
  createHash('md5')
    .update(folder + file)
    .digest('hex');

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
    folder: row.folder,
    assignee: row.assignee,
    ticket: row.ticket,
    kind: row.kind as FailureKind,
    changedAt: row.changedAt.toISOString(),
    firstSeenAt: row.firstSeenAt.toISOString(),
    lastSeenAt: row.lastSeenAt.toISOString(),
  };
}
