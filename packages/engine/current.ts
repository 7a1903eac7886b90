import type { Run } from './run.ts';

/** The run whose step is executing, if any. Only the driver sets it. */
export const current: { run: Run | null } = { run: null };
