// A host is a process in which one test command's runner reads its configuration, and finds and compiles modules.
// All of that is the project's own code, so it stays out of the command's process and out of every run.
import type { Answer, Group, Question } from '../../protocol/plan.ts';
import type { Command } from '../detect/command.ts';

/** What a runner would run, with paths of the disk. */
export interface Survey {
  /** The runner, its version and its configuration, for people. */
  label: string;
  /** `takes` are named files that the runner does not list, where it matters which group gets them. */
  groups: { folder: string; files: string[]; takes?: string[] }[];
  /** Those that are tests even if they declare none. */
  scripts?: string[];
}

export interface HostOperations {
  /** `named` are the files that the user has asked for, whether or not the runner lists them. */
  open(root: string, command: Command, named: string[]): Survey;
  /** Runs the global set-up. `isWhole` says whether the user wants all that the runner would run. */
  settle(group: number, files: string[], isWhole: boolean): Group;
  /** One after the other. */
  answer(questions: Question[]): Answer[];
  /** Runs the global teardown. */
  close(): null;
}

export type HostRequest = { id: number; operation: keyof HostOperations; args: unknown[] };
export type HostReply = { id: number; value?: unknown; error?: string };
