// The shapes of the API's routes. Validation, OpenAPI, the client and the pages all derive from these.
import { z } from 'zod';
import type { RouteName } from './endpoints.ts';
import { MAX_MESSAGE_LENGTH, MAX_PAGE_ITEMS, MAX_SKIPS } from './limits.ts';
import { Cause, Coverage, FailureKind, Message, Name, text } from './report.ts';
import * as resources from './resources.ts';

const { Id, ProjectName, Role } = resources;

/** Stands for `application/octet-stream`. */
export const Bytes = z.custom<Uint8Array>(
  (value) => value instanceof Uint8Array,
  'Send the bundle as application/octet-stream',
);

/** Stands for `text/event-stream`. */
export const Events = z.custom<undefined>();

/** Stands for a redirect, which is for a browser to follow. */
export const Redirect = z.custom<undefined>();

const WebAddress = z
  .url({ protocol: /^https?$/, error: 'Give an address that starts with https:// or http://' })
  .max(2000);
const Assignee = text(250).trim().min(1);
const Branch = text(250).min(1);
const Secret = z.string().min(1).max(1000);
const Empty = z.object({});
const inProject = z.object({ name: ProjectName });
const byId = z.object({ id: Id });
const byIdInProject = inProject.extend({ id: Id });
const byNightly = inProject.extend({ nightly: ProjectName });
const Budget = { ...resources.Options.partial().shape, pool: ProjectName.default('default') };

const Paging = z.object({
  cursor: Id.optional().describe('The `next` of the page before'),
  limit: z.coerce.number<number>().int().min(1).max(MAX_PAGE_ITEMS).default(50),
});

function pageOf<Item extends z.ZodType>(item: Item) {
  return z.object({ items: z.array(item), next: Id.nullable() });
}

export interface RouteShape {
  summary: string;
  params?: z.ZodType;
  query?: z.ZodType;
  body?: z.ZodType;
  response: z.ZodType;
  status?: number;
}

export const ROUTES = {
  signIn: {
    summary: 'Trade a token or a ticket for a session cookie',
    body: z.union([z.strictObject({ token: Secret }), z.strictObject({ ticket: Secret })]),
    response: Empty,
  },
  signOut: { summary: 'End the session', response: Empty },
  startSignIn: {
    summary: 'Send a browser to the OpenID Connect provider',
    query: z.object({ to: text(1000).default('/').describe('The page of the dashboard to come back to') }),
    response: Redirect,
    status: 302,
  },
  finishSignIn: { summary: 'Where the provider sends the browser back to', response: Redirect, status: 302 },
  getSession: {
    summary: 'Say what the caller may do',
    response: z.object({
      role: resources.MemberRole.describe("A person has read here, unless one of the server's admins"),
      person: z
        .object({ name: Name, email: Name, roles: z.record(z.string(), resources.MemberRole).describe('By project') })
        .optional(),
    }),
  },
  createTicket: {
    summary: 'Make a ticket that signs a browser in once, as this token',
    response: z.object({ ticket: z.string() }),
    status: 201,
  },
  createProject: {
    summary: 'Create a project',
    body: z.strictObject({ name: ProjectName }),
    response: resources.Project,
    status: 201,
  },
  listProjects: {
    summary: 'List the projects that the token may see',
    query: Paging,
    response: pageOf(resources.Project),
  },
  getProject: { summary: 'Get a project', params: inProject, response: resources.Project },
  updateProject: {
    summary: "Set a project's default branch",
    params: inProject,
    body: z.strictObject({ defaultBranch: Branch.nullable() }),
    response: resources.Project,
  },
  deleteProject: { summary: 'Delete a project with all that it holds', params: inProject, response: Empty },
  putQuota: {
    summary: "Set what a project's bundles may take in all",
    params: inProject,
    body: z.strictObject({ bytes: z.int().positive().nullable().describe("Null for the server's own quota") }),
    response: resources.Project,
  },
  putMember: {
    summary: 'Give a person a role in a project, or change it',
    params: inProject,
    body: z.strictObject({
      email: text(250)
        .trim()
        .toLowerCase()
        .regex(/^[^\s@]+@[^\s@]+$/, 'Give an email address'),
      role: resources.MemberRole,
    }),
    response: resources.Member,
  },
  listMembers: {
    summary: 'List the people of a project',
    params: inProject,
    query: Paging,
    response: pageOf(resources.Member),
  },
  removeMember: { summary: "Take a person's role away", params: byIdInProject, response: Empty },
  listAudit: {
    summary: 'List who did what in a project, newest first',
    params: inProject,
    query: Paging,
    response: pageOf(resources.AuditEntry),
  },
  listServerAudit: {
    summary: 'The same for the whole server, with sign-ins and deleted projects',
    query: Paging,
    response: pageOf(resources.AuditEntry),
  },
  createToken: {
    summary: 'Create a token for a project; it is shown only this once',
    params: inProject,
    body: z.strictObject({ role: Role, label: text(100).optional() }),
    response: resources.Token.extend({ token: z.string() }),
    status: 201,
  },
  listTokens: { summary: 'List tokens', params: inProject, query: Paging, response: pageOf(resources.Token) },
  revokeToken: { summary: 'Revoke a token, and end its sessions', params: byIdInProject, response: Empty },
  listBundles: {
    summary: 'List bundles, newest first',
    params: inProject,
    query: Paging.extend({ digest: z.hash('sha256').optional() }),
    response: pageOf(resources.StoredBundle),
  },
  getSource: {
    summary: "Get one of the user's source files in a bundle",
    params: byId,
    query: z.object({ file: Name }),
    response: z.object({ text: z.string() }),
  },
  uploadBundle: {
    summary: 'Upload a bundle; the same bytes give the same id',
    params: inProject,
    body: Bytes,
    response: byId,
    status: 201,
  },
  getBundle: { summary: 'Download a bundle', params: byId, response: Bytes },
  deleteBundle: {
    summary: 'Delete a bundle with its campaigns',
    params: byId,
    query: z.object({
      force: z
        .enum(['true', 'false'])
        .default('false')
        .describe('Also end campaigns under way, and delete failures that only it has shown'),
    }),
    response: Empty,
  },
  createCampaign: {
    summary: 'Start a campaign',
    params: inProject,
    body: z.strictObject({
      ...Budget,
      bundle: Id,
      requestId: text(100).optional().describe('A second request with the same one gives the first campaign'),
      grep: text(1000).optional(),
      skip: z
        .record(Name, Message)
        .refine((skips) => Object.keys(skips).length <= MAX_SKIPS, `Give at most ${MAX_SKIPS} names`)
        .optional()
        .describe('Reasons for skipping tests, by the name of a test, a suite or a file'),
      commit: text(200).optional(),
      branch: text(250).optional(),
      folder: text(500).optional().describe('Where in the repository the bundle was made'),
    }),
    response: resources.CampaignSummary,
    status: 201,
  },
  listCampaigns: {
    summary: 'List campaigns, newest first',
    params: inProject,
    query: Paging.extend({ branch: Branch.optional(), commit: text(200).optional(), nightly: ProjectName.optional() }),
    response: pageOf(resources.CampaignSummary),
  },
  getCampaign: { summary: 'Get a campaign with the report of each test', params: byId, response: resources.Campaign },
  getCoverage: {
    summary: 'Get the coverage of each test of a campaign',
    params: byId,
    response: z.object({ tests: z.array(z.object({ test: Name, runs: z.number(), coverage: Coverage })) }),
  },
  followCampaign: {
    summary: 'Server-sent events: the campaign without its tests, whenever it changes, until it has ended',
    params: byId,
    response: Events,
  },
  cancelCampaign: {
    summary: 'Cancel a campaign, and keep what it has found',
    params: byId,
    response: resources.CampaignSummary,
  },
  listFailures: {
    summary: 'List failures',
    params: inProject,
    query: Paging.extend({
      search: text(200).optional().describe("Looks in the first 200 characters of its test's name and of its message"),
      state: resources.FailureState.optional(),
      kind: FailureKind.optional(),
      cause: Cause.optional(),
      test: Name.optional(),
      branch: Branch.optional(),
      assignee: Assignee.optional(),
      changedSince: z.iso.datetime({ offset: true }).optional(),
      sort: z
        .enum(['firstSeenAt', 'lastSeenAt', 'hitRate', 'cause'])
        .default('firstSeenAt')
        .describe('Highest first; for cause, races first, and then the latest'),
    }),
    response: pageOf(resources.FailureSummary),
  },
  getFailure: { summary: 'Get a failure with its smallest schedule', params: byId, response: resources.FailureDetail },
  updateFailure: {
    summary: 'Resolve, ignore or reopen a failure, assign it, or link it to a ticket',
    params: byId,
    body: z.strictObject({
      state: z.enum(['open', 'ignored', 'fixed']).optional(),
      assignee: Assignee.nullable().optional().describe('An email address, or any name'),
      ticket: WebAddress.nullable().optional(),
    }),
    response: resources.FailureSummary,
  },
  listOccurrences: {
    summary: 'List the sightings of a failure, newest first',
    params: byId,
    query: Paging,
    response: pageOf(resources.Occurrence),
  },
  findOrigin: {
    summary: 'Look for the commits that brought a failure in, on the stored bundles of its branch',
    params: byId,
    response: resources.Origin,
    status: 202,
  },
  createComment: {
    summary: 'Comment on a failure',
    params: byId,
    body: z.strictObject({ text: z.string().trim().min(1).max(MAX_MESSAGE_LENGTH).pipe(Message) }),
    response: resources.Comment,
    status: 201,
  },
  listComments: {
    summary: 'List comments, newest first',
    params: byId,
    query: Paging,
    response: pageOf(resources.Comment),
  },
  deleteComment: {
    summary: "Delete one's own comment or, as the project's admin, any",
    params: byId.extend({ comment: Id }),
    response: Empty,
  },
  closeBranch: {
    summary: 'Say that a branch is gone, and with it the failures that only it has',
    params: inProject,
    query: z.object({ branch: Branch }),
    response: Empty,
  },
  putNightly: {
    summary: "Create or replace a nightly: campaigns on a branch's latest bundles, at the times of a cron line",
    params: byNightly,
    body: z.strictObject({ ...Budget, cron: text(100), timezone: text(100).default('UTC'), branch: Branch }),
    response: resources.Nightly,
  },
  listNightlies: { summary: 'List nightlies', params: inProject, query: Paging, response: pageOf(resources.Nightly) },
  deleteNightly: { summary: 'Delete a nightly', params: byNightly, response: Empty },
  createWebhook: {
    summary: 'Create a webhook; its secret is shown only this once',
    params: inProject,
    body: z.strictObject({
      url: WebAddress,
      format: resources.Webhook.shape.format.default('json'),
      events: z.array(resources.WebhookEvent).min(1).max(3).default(['new', 'regressed', 'fixed']),
    }),
    response: resources.Webhook.extend({ secret: z.string() }),
    status: 201,
  },
  listWebhooks: { summary: 'List webhooks', params: inProject, query: Paging, response: pageOf(resources.Webhook) },
  deleteWebhook: { summary: 'Delete a webhook', params: byIdInProject, response: Empty },
} satisfies Record<RouteName, RouteShape>;

type Routes = typeof ROUTES;
type Parts<Name extends RouteName> = Extract<keyof Routes[Name], 'params' | 'query' | 'body'>;

/** What a client gives, what a handler is given once that is checked, and what it answers. */
export type Given<Name extends RouteName> = { [Part in Parts<Name>]: z.input<Routes[Name][Part]> };
export type Checked<Name extends RouteName> = { [Part in Parts<Name>]: z.output<Routes[Name][Part]> };
export type Answer<Name extends RouteName> = z.output<Routes[Name]['response']>;
