// The shapes of the API's routes. Validation, OpenAPI, the client and the pages all derive from these.
import { z } from 'zod';
import type { RouteName } from './endpoints.ts';
import { MAX_PAGE_ITEMS } from './limits.ts';
import { Coverage, Name, text } from './report.ts';
import * as resources from './resources.ts';

const { Id, ProjectName, Role } = resources;

/** Stands for `application/octet-stream`. */
export const Bytes = z.custom<Uint8Array>(
  (value) => value instanceof Uint8Array,
  'Send the bundle as application/octet-stream',
);

const Secret = z.string().min(1).max(1000);
const Empty = z.object({});
const inProject = z.object({ name: ProjectName });
const byId = z.object({ id: Id });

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
  createToken: {
    summary: 'Create a token for a project; it is shown only this once',
    params: inProject,
    body: z.strictObject({ role: Role }),
    response: z.object({ id: Id, role: Role, token: z.string() }),
    status: 201,
  },
  uploadBundle: {
    summary: 'Upload a bundle; the same bytes give the same id',
    params: inProject,
    body: Bytes,
    response: byId,
    status: 201,
  },
  getBundle: { summary: 'Download a bundle', params: byId, response: Bytes },
  createCampaign: {
    summary: 'Start a campaign',
    params: inProject,
    body: z.strictObject({
      ...resources.Options.partial().shape,
      bundle: Id,
      grep: text(1000).optional(),
      commit: text(200).optional(),
      branch: text(250).optional(),
    }),
    response: resources.CampaignSummary,
    status: 201,
  },
  listCampaigns: {
    summary: 'List campaigns, newest first',
    params: inProject,
    query: Paging,
    response: pageOf(resources.CampaignSummary),
  },
  getCampaign: { summary: 'Get a campaign with the report of each test', params: byId, response: resources.Campaign },
  getCoverage: {
    summary: 'Get the coverage of each test of a campaign',
    params: byId,
    response: z.object({ tests: z.array(z.object({ test: Name, runs: z.number(), coverage: Coverage })) }),
  },
  cancelCampaign: {
    summary: 'Cancel a campaign, and keep what it has found',
    params: byId,
    response: resources.CampaignSummary,
  },
  listFailures: {
    summary: 'List failures, newest first',
    params: inProject,
    query: Paging,
    response: pageOf(resources.FailureSummary),
  },
  getFailure: { summary: 'Get a failure with its smallest schedule', params: byId, response: resources.FailureDetail },
} satisfies Record<RouteName, RouteShape>;

type Routes = typeof ROUTES;
type Parts<Name extends RouteName> = Extract<keyof Routes[Name], 'params' | 'query' | 'body'>;

/** What a client gives, what a handler is given once that is checked, and what it answers. */
export type Given<Name extends RouteName> = { [Part in Parts<Name>]: z.input<Routes[Name][Part]> };
export type Checked<Name extends RouteName> = { [Part in Parts<Name>]: z.output<Routes[Name][Part]> };
export type Answer<Name extends RouteName> = z.output<Routes[Name]['response']>;
