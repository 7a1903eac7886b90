import { checkBundle } from '../../../packages/protocol/bundle.ts';
import { notFound } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { sha256 } from '../secrets.ts';
import { findOrCreateProject } from './projects.ts';

export const bundleRoutes = {
  async uploadBundle({ params, body }, call) {
    const bytes = body as Buffer<ArrayBuffer>;
    checkBundle(bytes, 'The upload');
    const project = await findOrCreateProject(params.name, call);
    const key = { projectId: project.id, digest: sha256(bytes) };
    await call.database.bundle.createMany({ data: { ...key, bytes }, skipDuplicates: true });
    return call.database.bundle.findUniqueOrThrow({ where: { projectId_digest: key }, select: { id: true } });
  },

  async getBundle({ params: { id } }, { database, caller, reply }) {
    const bundle = await database.bundle.findFirst({ where: { id, project: caller.projects } });
    if (bundle === null) throw notFound('bundle');
    reply.type('application/octet-stream').header('content-disposition', `attachment; filename="${bundle.id}.heddle"`);
    return bundle.bytes;
  },
} satisfies Partial<Handlers>;
