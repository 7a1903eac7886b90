import type { RunnerName } from '../../protocol/plan.ts';
import { type NodeFlags, noNodeFlags } from './node-flags.ts';

/** How a runner would be started. */
export interface Command {
  runner: RunnerName;
  args: string[];
  cwd: string;
  /** What the project's files set. */
  env: Record<string, string>;
  /** For each of those that is no part of a script: the file that sets it, or null if it is made of the machine's own. */
  origins: Record<string, string | null>;
  node: NodeFlags;
  /** What `--runner-config` names. */
  config?: string | undefined;
}

export const plainCommand = (runner: RunnerName, cwd: string): Command => ({
  runner,
  args: [],
  cwd,
  env: {},
  origins: {},
  node: noNodeFlags(),
});
