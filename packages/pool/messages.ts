// A supervisor writes requests to its child's standard input, and reads replies from its file
// descriptor 3. Each is one line of JSON. A question among the replies is answered on that same descriptor,
// alone or at the head of a `Sequel`. Descriptor 4 leads to the keeper of the child's database servers.
import type { Departure, Schedule, Step, TestOptions } from '../engine/index.ts';
import type { Probed } from '../loader/index.ts';
import type { Diagnosis, Finding, Range, SearchOptions, Tally, TestEntry } from '../protocol/index.ts';
import type { DatabaseAddress } from '../protocol/databases.ts';
import type { Question } from '../protocol/plan.ts';
import type { Workload } from '../protocol/workload.ts';
import type { Observation, Terms, Trial } from '../diagnosis/index.ts';

export const REPLY_FD = 3;

export interface Operations {
  load: { input: { contents: Workload['contents']; addresses: DatabaseAddress[] }; output: null };
  list: { input: { file: string; options: SearchOptions }; output: TestEntry[] };
  prepare: { input: { test: TestEntry; options: SearchOptions }; output: Probed };
  stretch: { input: { test: TestEntry; length: number; options: SearchOptions }; output: Tally | null };
  /** Runs from the seed `streamFrom` on send their steps as they go, so that a fatal one leaves a trace. */
  explore: { input: { test: TestEntry; options: TestOptions; range: Range; streamFrom?: number }; output: Tally };
  diagnose: { input: { test: TestEntry; finding: Finding; terms: Terms }; output: Diagnosis };
  /** Gives the signature of the run's failure, if it has one. */
  confirm: { input: { test: TestEntry; schedule: Schedule }; output: string | null };
  /** Sends its steps as it goes, and leaves them out of its result. */
  observe: { input: { test: TestEntry; schedule: Trial }; output: Observation };
  debug: { input: { test: TestEntry; schedule: Schedule; port: number }; output: null };
}

export type Operation = keyof Operations;
export type Request = { [Name in Operation]: { operation: Name } & Operations[Name]['input'] }[Operation];

export type News =
  /** A sign of life, with the seed that is running. */
  | { type: 'alive'; seed: number }
  /** A streamed run begins. */
  | { type: 'run'; seed: number; dataSeed: number; strategy: string }
  /** Past runs have left it short of memory, or without its keeper. */
  | { type: 'worn-out' }
  /** A run needs a database server. */
  | { type: 'keeper' }
  /** It waits for a debugger. */
  | { type: 'listening'; url: string }
  | { type: 'step'; step: Step }
  | { type: 'departure'; departure: Departure };

export type Reply =
  | News
  | { type: 'question'; question: Question }
  | { type: 'result'; value: unknown }
  | { type: 'error'; message: string };
