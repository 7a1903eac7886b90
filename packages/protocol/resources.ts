// What the service keeps, as its API shows it.
import { z } from 'zod';
import { BOOLEAN_OPTIONS, MAX_SECONDS, NUMERIC_OPTIONS, type SearchOptions, STRATEGIES } from './options.ts';
import { Count, Failure, FailureKind, Message, Name, Report, Signature } from './report.ts';

export const Id = z.uuid();
const Moment = z.iso.datetime();

export const ProjectName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'Use 1 to 64 letters, digits, dots, dashes or underscores');

export const Project = z.object({ id: Id, name: ProjectName, createdAt: Moment });
export type Project = z.infer<typeof Project>;

export const Role = z.enum(['read', 'write']);

export const Options = z.object({
  ...Object.fromEntries(
    Object.entries(NUMERIC_OPTIONS).map(([name, { min, max }]) => [name, z.int().min(min).max(max)]),
  ),
  ...Object.fromEntries(BOOLEAN_OPTIONS.map((name) => [name, z.boolean()])),
  strategy: z.enum(STRATEGIES),
  seconds: z.number().positive().max(MAX_SECONDS).optional(),
}) as z.ZodObject as z.ZodObject<{
  [Option in keyof SearchOptions]-?: z.ZodType<SearchOptions[Option], SearchOptions[Option]>;
}>;

export const CampaignState = z.enum(['queued', 'running', 'finished', 'cancelled', 'errored']);

export const CampaignSummary = z.object({
  id: Id,
  project: ProjectName,
  bundle: Id,
  state: CampaignState,
  options: Options,
  commit: Name.nullable(),
  branch: Name.nullable(),
  error: Message.nullable().describe('Why it errored'),
  runs: Count.describe('Runs so far, of all tests'),
  testCount: Count,
  failureCount: Count,
  createdAt: Moment,
  startedAt: Moment.nullable(),
  finishedAt: Moment.nullable(),
});
export type CampaignSummary = z.infer<typeof CampaignSummary>;

const StoredFailure = Failure.extend({ id: Id });

export const Campaign = CampaignSummary.extend({
  testsDone: Count,
  tests: z.array(Report.extend({ failures: z.array(StoredFailure) })),
});
export type Campaign = z.infer<typeof Campaign>;

export const FailureSummary = z.object({
  id: Id,
  project: ProjectName,
  signature: Signature,
  test: Name,
  file: Name,
  kind: FailureKind,
  message: Message,
  explanation: Message,
  firstSeenAt: Moment,
  lastSeenAt: Moment,
});
export type FailureSummary = z.infer<typeof FailureSummary>;

/** A failure with its smallest schedule, and the campaign and the bundle in which that was found. */
export const FailureDetail = Failure.extend({ ...FailureSummary.shape, campaign: Id, bundle: Id });
export type FailureDetail = z.infer<typeof FailureDetail>;

/** RFC 9457. */
export const Problem = z.object({ type: z.string(), title: z.string(), status: z.int(), detail: z.string() });
export type Problem = z.infer<typeof Problem>;
