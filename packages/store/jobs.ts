import type { Diagnosis, Finding, Range, Tally, TestEntry } from '../protocol/index.ts';

/** What the `input` and `output` of each kind of job hold. */
export interface JobShapes {
  list: { input: Record<string, never>; output: TestEntry[] };
  explore: { input: Range & { deadlineMs?: number | undefined }; output: Tally };
  minimize: { input: Finding; output: Diagnosis };
}

/** A worker says that it is there this often, and counts as gone after three times as long. */
export const HEARTBEAT_MS = 3000;

export const ACTIVE_STATES = ['queued', 'running'] as const;

export function isActive({ state }: { state: string }): boolean {
  return state === 'queued' || state === 'running';
}
