// The log of who did what. Every route that changes something has a line here, which never holds a secret.
import type { ENDPOINTS, RouteName } from '../../packages/protocol/endpoints.ts';
import type { Answer, Checked } from '../../packages/protocol/index.ts';
import { MAX_NAME_LENGTH } from '../../packages/protocol/limits.ts';
import { storable } from '../../packages/protocol/text.ts';
import type { Database, rows } from '../../packages/store/index.ts';
import type { Caller } from './caller.ts';

type Changing = { [Name in RouteName]: (typeof ENDPOINTS)[Name][0] extends 'GET' ? never : Name }[RouteName];

/** Null for those that make their own entry, or that change only the caller's own session. */
export const DETAILS: { [Name in Changing]: ((given: Checked<Name>, answer: Answer<Name>) => string) | null } = {
  signIn: null,
  signOut: null,
  createTicket: null,
  createProject: null,
  removeMember: null,
  updateProject: ({ body }) => `Set the default branch to ${body.defaultBranch ?? 'main or master'}`,
  deleteProject: () => 'Deleted the project',
  putQuota: ({ body }) => `Set the quota to ${body.bytes === null ? "the server's" : `${body.bytes} bytes`}`,
  putMember: ({ body }) => `Gave ${body.email} the role ${body.role}`,
  createToken: (_given, { id, role, label }) => `Created the ${role} token ${id}${label ? `, "${label}"` : ''}`,
  revokeToken: ({ params }) => `Revoked the token ${params.id}`,
  uploadBundle: (_given, { id }) => `Uploaded the bundle ${id}`,
  deleteBundle: ({ params }) => `Deleted the bundle ${params.id}`,
  createCampaign: (_given, { id, branch }) => `Started the campaign ${id}${branch === null ? '' : ` on ${branch}`}`,
  cancelCampaign: ({ params }) => `Cancelled the campaign ${params.id}`,
  updateFailure({ params, body }) {
    const changes = Object.entries(body).map(([name, value]) => `${name} to ${value ?? 'none'}`);
    return `Set ${changes.join(' and ') || 'nothing'} on the failure ${params.id}`;
  },
  findOrigin: ({ params }) => `Looked for the origin of the failure ${params.id}`,
  createComment: ({ params }) => `Commented on the failure ${params.id}`,
  deleteComment: ({ params }) => `Deleted a comment on the failure ${params.id}`,
  closeBranch: ({ query }) => `Closed the branch ${query.branch}`,
  putNightly: ({ params, body }) => `Set the nightly ${params.nightly} on ${body.branch}`,
  deleteNightly: ({ params }) => `Deleted the nightly ${params.nightly}`,
  createWebhook: (_given, { id, target }) => `Created the webhook ${id}, to ${target}`,
  deleteWebhook: ({ params }) => `Deleted the webhook ${params.id}`,
};

export async function record(
  database: Database,
  caller: Caller,
  action: RouteName,
  project: rows.Project | null,
  detail: string,
): Promise<void> {
  await database.auditEntry.createMany({
    data: {
      action,
      actor: caller.name,
      detail: storable(detail, MAX_NAME_LENGTH),
      projectId: action === 'deleteProject' ? null : project?.id,
      projectName: project?.name,
    },
  });
}
