import type { Run } from '../../engine/index.ts';
import { MAX_OUTPUT_LENGTH } from '../../protocol/limits.ts';
import { sharedState } from './cross-thread-state.ts';

/** What a run has printed, in all its threads. */
export class Transcript {
  text = '';

  /** Keeps the end, which is closest to the failure. */
  write(text: string): void {
    this.text = (this.text + text).slice(-MAX_OUTPUT_LENGTH);
  }
}

const transcriptOf = sharedState('transcript', () => new Transcript());

/** Only a run that is being recorded keeps what it prints. */
export function print(run: Run, chunk: string | Uint8Array): void {
  if (run.observer) transcriptOf(run).write(Buffer.from(chunk).toString());
}

export function outputOf(run: Run): string | undefined {
  return transcriptOf.existing(run)?.text;
}
