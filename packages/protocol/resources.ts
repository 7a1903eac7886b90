// What the service keeps, as its API shows it.
import { z } from 'zod';
import {
  BOOLEAN_OPTIONS,
  LATER_SWITCHES,
  MAX_SECONDS,
  NUMERIC_OPTIONS,
  type SearchOptions,
  STRATEGIES,
} from './options.ts';
import { Cause, Count, Failure, FailureKind, Message, Name, Report, Signature } from './report.ts';

export const Id = z.uuid();
const Moment = z.iso.datetime();

export const ProjectName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,63}$/, 'Use 1 to 64 letters, digits, dots, dashes or underscores');

export const Project = z.object({
  id: Id,
  name: ProjectName,
  defaultBranch: Name.nullable().describe('Without one, main and master both count'),
  quotaBytes: Count.nullable().describe('What its bundles may take in all; null is no limit'),
  storedBytes: Count.describe('What they take'),
  createdAt: Moment,
});
export type Project = z.infer<typeof Project>;

export const Role = z.enum(['read', 'write']);

export const MemberRole = z.enum(['read', 'write', 'admin']);
export type MemberRole = z.infer<typeof MemberRole>;

export const Member = z.object({
  id: Id,
  email: Name,
  name: Name.nullable().describe('Null until the person has signed in'),
  role: MemberRole,
});

export const AuditEntry = z.object({
  id: Id,
  project: ProjectName.nullable(),
  actor: Name,
  action: Name.describe('The operationId of the route'),
  detail: Name,
  createdAt: Moment,
});

export const Token = z.object({ id: Id, role: Role, label: Name.nullable(), createdAt: Moment });

export const StoredBundle = z.object({
  id: Id,
  digest: z.string().describe('SHA-256'),
  size: Count,
  commit: Name.nullable().describe('Of its latest campaign'),
  branch: Name.nullable().describe('Of its latest campaign'),
  createdAt: Moment,
});

export const Options = z.object({
  ...Object.fromEntries(
    Object.entries(NUMERIC_OPTIONS).map(([name, { min, max }]) => [name, z.int().min(min).max(max)]),
  ),
  ...Object.fromEntries(BOOLEAN_OPTIONS.map((name) => [name, z.boolean()])),
  ...Object.fromEntries(LATER_SWITCHES.map((name) => [name, z.boolean().optional()])),
  strategy: z.enum(STRATEGIES),
  seconds: z.number().positive().max(MAX_SECONDS).optional(),
  startTime: z.string().max(40).optional().describe('What the clock says when a run starts; midnight UTC of the day'),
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
  folder: Name.describe('Where in the repository its bundle was made: empty, or ending in a slash'),
  pool: ProjectName,
  nightly: ProjectName.nullable(),
  error: Message.nullable().describe('Why it errored'),
  runs: Count.describe('Runs so far, of all tests'),
  spentSeconds: z.number().describe('The time in which at least one worker was exploring it'),
  testCount: Count,
  testsDone: Count,
  schedules: Count.describe('Of all tests, once it has finished'),
  orderings: Count,
  failureCount: Count,
  createdAt: Moment,
  startedAt: Moment.nullable(),
  finishedAt: Moment.nullable(),
});
export type CampaignSummary = z.infer<typeof CampaignSummary>;

export const FailureState = z.enum(['open', 'fixed', 'regressed', 'ignored', 'gone']);
export type FailureState = z.infer<typeof FailureState>;

const StoredFailure = Failure.extend({
  id: Id,
  isNew: z.boolean().describe("The default branch's latest bundle did not have it, and it was not ignored"),
});

export const CampaignProgress = CampaignSummary.extend({
  workers: Count.describe('The slots of its pool that are up'),
});
export type CampaignProgress = z.infer<typeof CampaignProgress>;

export const Campaign = CampaignProgress.extend({
  tests: z.array(Report.extend({ failures: z.array(StoredFailure) })),
});
export type Campaign = z.infer<typeof Campaign>;

export const FailureSummary = z.object({
  id: Id,
  project: ProjectName,
  signature: Signature,
  test: Name,
  file: Name,
  folder: CampaignSummary.shape.folder,
  assignee: Name.nullable(),
  ticket: z.string().nullable(),
  kind: FailureKind,
  cause: Cause,
  message: Message,
  explanation: Message,
  state: FailureState,
  hitRate: z.number().describe('The share of runs that failed, in its latest searches'),
  sightings: Count.describe('The campaigns that saw it'),
  changedAt: Moment.describe('When it came into its state'),
  firstSeenAt: Moment,
  lastSeenAt: Moment,
});
export type FailureSummary = z.infer<typeof FailureSummary>;

const Upload = z.object({ campaign: Id, bundle: Id, commit: Name.nullable(), createdAt: Moment });
export type Upload = z.infer<typeof Upload>;

export const Origin = z.object({
  state: z.enum(['searching', 'found', 'abandoned']),
  branch: Name.nullable(),
  first: Upload.describe('The oldest upload that is known to have the failure'),
  before: Upload.nullable().describe('The newest one before it that does not; null if none is stored'),
  tried: Count.describe('The bundles that it has been tried on'),
  isSure: z.boolean().describe('False if the search of "before" ended early, or a bundle in between could not be run'),
});
export type Origin = z.infer<typeof Origin>;

export const Comment = z.object({
  id: Id,
  author: Name,
  text: Message,
  isOwn: z.boolean().describe('Whether the caller wrote it'),
  createdAt: Moment,
});

/** A failure with its smallest schedule, and the campaign and the bundle in which that was found. */
export const FailureDetail = Failure.extend({
  ...FailureSummary.shape,
  campaign: Id,
  bundle: Id,
  branches: z
    .array(z.object({ branch: Name.nullable(), present: z.boolean(), cleanRuns: Count }))
    .describe('The first hundred'),
  origin: Origin.nullable().describe('The range of commits that brought it in, if that has been looked for'),
  runsToProveFixed: Count.describe('Runs without it after which it counts as fixed'),
});
export type FailureDetail = z.infer<typeof FailureDetail>;

export const Occurrence = z.object({
  id: Id,
  campaign: Id,
  bundle: Id,
  commit: Name.nullable(),
  branch: Name.nullable(),
  hits: Count,
  runs: Count,
  replayed: z.boolean().describe('Only the replay of a known schedule showed it'),
  departures: Count,
  createdAt: Moment,
});

export const Nightly = z.object({
  name: ProjectName,
  cron: z.string(),
  timezone: z.string(),
  branch: Name,
  pool: ProjectName,
  options: Options,
  nextAt: Moment,
  skipped: Message.nullable().describe('Why it started no campaign when it was last due'),
});
export type Nightly = z.infer<typeof Nightly>;

export const WebhookEvent = z.enum(['new', 'regressed', 'fixed']);
export type WebhookEvent = z.infer<typeof WebhookEvent>;

export const Webhook = z.object({
  id: Id,
  target: z.string().describe('The origin of its address; the path is often a secret'),
  format: z.enum(['json', 'slack']),
  events: z.array(WebhookEvent),
  lastResult: Message.nullable(),
  createdAt: Moment,
});
export type Webhook = z.infer<typeof Webhook>;

/** RFC 9457. */
export const Problem = z.object({ type: z.string(), title: z.string(), status: z.int(), detail: z.string() });
export type Problem = z.infer<typeof Problem>;
