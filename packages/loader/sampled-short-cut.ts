// Evaluating a large library such as Fastify takes most of a run, and leaves its code cold. So a search
// may keep libraries from run to run. That is only a short cut: a sample of its runs, and each new failure,
// is repeated with everything fresh, and one difference ends it for good.
import type { ShortCut } from '../search/index.ts';

/** Below this much code, every run is fresh. */
export const MIN_CODE_LENGTH = 300_000;

/** What tests add to a library, such as listeners, must not pile up without end. */
const RUNS_PER_COPY = 4096;
const FIRST_CHECKS = 4;
const RUNS_PER_CHECK = 256;

/** The libraries of one test. */
export abstract class SampledShortCut<Kept> implements ShortCut {
  test!: () => unknown;
  trusted = true;
  protected readonly modules = new Map<string, Kept>();
  private runs = 0;

  get isSample(): boolean {
    return this.runs <= FIRST_CHECKS || (this.runs & (this.runs - 1)) === 0 || this.runs % RUNS_PER_CHECK === 0;
  }

  beginRun(): void {
    if (++this.runs % RUNS_PER_COPY === 0) this.modules.clear();
  }
}
