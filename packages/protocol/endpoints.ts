export const API_PREFIX = '/api/v1';

/** Who may call: anyone, any token, a token that may read or write the project, or the admin token. */
export type Access = 'public' | 'any' | 'read' | 'write' | 'admin';

type Endpoint = readonly [method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE', path: string, access: Access];

/** Every route of the API. Their shapes are in `api.ts`, under the same names. */
export const ENDPOINTS = {
  signIn: ['POST', '/session', 'public'],
  signOut: ['DELETE', '/session', 'public'],
  getSession: ['GET', '/session', 'any'],
  createTicket: ['POST', '/tickets', 'any'],
  createProject: ['POST', '/projects', 'admin'],
  listProjects: ['GET', '/projects', 'any'],
  getProject: ['GET', '/projects/:name', 'read'],
  updateProject: ['PATCH', '/projects/:name', 'admin'],
  createToken: ['POST', '/projects/:name/tokens', 'admin'],
  listTokens: ['GET', '/projects/:name/tokens', 'admin'],
  revokeToken: ['DELETE', '/projects/:name/tokens/:id', 'admin'],
  uploadBundle: ['POST', '/projects/:name/bundles', 'write'],
  listBundles: ['GET', '/projects/:name/bundles', 'read'],
  getBundle: ['GET', '/bundles/:id', 'read'],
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
