export const API_PREFIX = '/api/v1';

/** Who may call: anyone, anyone who is known, those who may read, write or manage the project, or the server's admins. */
export type Access = 'public' | 'any' | 'read' | 'write' | 'manage' | 'admin';

type Endpoint = readonly [method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE', path: string, access: Access];

/** Every route of the API. Their shapes are in `api.ts`, under the same names. */
export const ENDPOINTS = {
  signIn: ['POST', '/session', 'public'],
  signOut: ['DELETE', '/session', 'public'],
  startSignIn: ['GET', '/sign-in', 'public'],
  finishSignIn: ['GET', '/signed-in', 'public'],
  getSession: ['GET', '/session', 'any'],
  createTicket: ['POST', '/tickets', 'any'],
  createProject: ['POST', '/projects', 'admin'],
  listProjects: ['GET', '/projects', 'any'],
  getProject: ['GET', '/projects/:name', 'read'],
  updateProject: ['PATCH', '/projects/:name', 'manage'],
  deleteProject: ['DELETE', '/projects/:name', 'manage'],
  putQuota: ['PUT', '/projects/:name/quota', 'admin'],
  putMember: ['PUT', '/projects/:name/members', 'manage'],
  listMembers: ['GET', '/projects/:name/members', 'read'],
  removeMember: ['DELETE', '/projects/:name/members/:id', 'manage'],
  listAudit: ['GET', '/projects/:name/audit', 'manage'],
  listServerAudit: ['GET', '/audit', 'admin'],
  createToken: ['POST', '/projects/:name/tokens', 'manage'],
  listTokens: ['GET', '/projects/:name/tokens', 'manage'],
  revokeToken: ['DELETE', '/projects/:name/tokens/:id', 'manage'],
  uploadBundle: ['POST', '/projects/:name/bundles', 'write'],
  listBundles: ['GET', '/projects/:name/bundles', 'read'],
  getBundle: ['GET', '/bundles/:id', 'read'],
  deleteBundle: ['DELETE', '/bundles/:id', 'manage'],
  getSource: ['GET', '/bundles/:id/source', 'read'],
  createCampaign: ['POST', '/projects/:name/campaigns', 'write'],
  listCampaigns: ['GET', '/projects/:name/campaigns', 'read'],
  getCampaign: ['GET', '/campaigns/:id', 'read'],
  getCoverage: ['GET', '/campaigns/:id/coverage', 'read'],
  followCampaign: ['GET', '/campaigns/:id/events', 'read'],
  cancelCampaign: ['POST', '/campaigns/:id/cancel', 'write'],
  listFailures: ['GET', '/projects/:name/failures', 'read'],
  getFailure: ['GET', '/failures/:id', 'read'],
  updateFailure: ['PATCH', '/failures/:id', 'write'],
  listOccurrences: ['GET', '/failures/:id/occurrences', 'read'],
  findOrigin: ['POST', '/failures/:id/origin', 'write'],
  createComment: ['POST', '/failures/:id/comments', 'write'],
  listComments: ['GET', '/failures/:id/comments', 'read'],
  deleteComment: ['DELETE', '/failures/:id/comments/:comment', 'write'],
  closeBranch: ['DELETE', '/projects/:name/branches', 'write'],
  putNightly: ['PUT', '/projects/:name/nightlies/:nightly', 'write'],
  listNightlies: ['GET', '/projects/:name/nightlies', 'read'],
  deleteNightly: ['DELETE', '/projects/:name/nightlies/:nightly', 'write'],
  createWebhook: ['POST', '/projects/:name/webhooks', 'write'],
  listWebhooks: ['GET', '/projects/:name/webhooks', 'write'],
  deleteWebhook: ['DELETE', '/projects/:name/webhooks/:id', 'write'],
} as const satisfies Record<string, Endpoint>;

export type RouteName = keyof typeof ENDPOINTS;

/** A request that a cookie authorizes must carry this header, which another site cannot make a browser send. */
export const CLIENT_HEADER = 'x-heddle-client';

/** Why a person was not signed in, as the dashboard is told. */
export type SignInTrouble = 'unreachable' | 'expired' | 'refused' | 'unverified';
