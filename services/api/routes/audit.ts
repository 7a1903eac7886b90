import type { rows } from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import type { Handlers } from '../route.ts';
import { findProject } from './projects.ts';

function showEntry({ id, projectName, actor, action, detail, createdAt }: rows.AuditEntry) {
  return { id, actor, action, detail, project: projectName, createdAt: createdAt.toISOString() };
}

export const auditRoutes = {
  async listAudit({ params, query }, call) {
    const project = await findProject(params.name, call);
    return pageOf(
      await call.database.auditEntry.findMany(pageQuery({ projectId: project.id }, query)),
      query,
      showEntry,
    );
  },

  async listServerAudit({ query }, { database }) {
    return pageOf(await database.auditEntry.findMany(pageQuery({}, query)), query, showEntry);
  },
} satisfies Partial<Handlers>;
