import { checkBundle, checkUnpackedSize, unpackBundle } from '../../../packages/protocol/bundle.ts';
import type { rows } from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound } from '../problem.ts';
import type { Call, Handlers } from '../route.ts';
import { sha256 } from '../secrets.ts';
import { removeBundle, requireRoom } from '../storage.ts';
import { findOrCreateProject, findProject } from './projects.ts';

/** A page asks for several files of one bundle in a row, so the sources of the last are kept. */
let lastOpened: { id: string; sources: Record<string, string> } | undefined;

async function requireBundle(id: string, { database, caller }: Call): Promise<void> {
  if ((await database.bundle.count({ where: { id, project: caller.projects } })) === 0) throw notFound('bundle');
}

async function sourcesOf(id: string, call: Call): Promise<Record<string, string>> {
  const { database } = call;
  await requireBundle(id, call);
  if (lastOpened?.id === id) return lastOpened.sources;
  const { bytes } = await database.bundle.findUniqueOrThrow({ where: { id } });
  return (lastOpened = { id, sources: unpackBundle(Buffer.from(bytes), 'The bundle').sources }).sources;
}

export const bundleRoutes = {
  async uploadBundle({ params, body }, call) {
    const bytes = body as Buffer<ArrayBuffer>;
    checkBundle(bytes, 'The upload');
    await checkUnpackedSize(bytes, 'The upload');
    const project = await findOrCreateProject(params.name, call);
    const key = { projectId: project.id, digest: sha256(bytes) };
    const stored = { where: { projectId_digest: key }, select: { id: true } };
    return call.database.$transaction(async (transaction) => {
      const known = await transaction.bundle.findUnique(stored);
      if (known !== null) return known;
      await requireRoom(transaction, project, call, bytes.length);
      await transaction.bundle.createMany({ data: { ...key, bytes, size: bytes.length }, skipDuplicates: true });
      return transaction.bundle.findUniqueOrThrow(stored);
    });
  },

  async deleteBundle({ params: { id }, query }, call) {
    await requireBundle(id, call);
    await call.database.$transaction((transaction) => removeBundle(transaction, id, query.force === 'true'));
    return {};
  },

  async listBundles({ params, query }, call) {
    const project = await findProject(params.name, call);
    const bundles = await call.database.bundle.findMany({
      ...pageQuery({ projectId: project.id, digest: query.digest }, query),
      omit: { bytes: true },
    });
    const uploads = await call.database.$queryRaw<Pick<rows.Campaign, 'bundleId' | 'commit' | 'branch'>[]>`
      SELECT DISTINCT ON ("bundleId") "bundleId", commit, branch FROM "Campaign"
      WHERE "bundleId" = ANY(${bundles.map(({ id }) => id)}) ORDER BY "bundleId", id DESC`;
    const latest = new Map(uploads.map((upload) => [upload.bundleId, upload]));
    return pageOf(bundles, query, ({ id, digest, size, createdAt }) => ({
      id,
      digest,
      size,
      commit: latest.get(id)?.commit ?? null,
      branch: latest.get(id)?.branch ?? null,
      createdAt: createdAt.toISOString(),
    }));
  },

  async getSource({ params, query }, call) {
    const text = (await sourcesOf(params.id, call))[query.file];
    if (typeof text !== 'string') throw notFound('source file');
    return { text };
  },

  async getBundle({ params: { id } }, { database, caller, reply }) {
    const bundle = await database.bundle.findFirst({ where: { id, project: caller.projects } });
    if (bundle === null) throw notFound('bundle');
    reply.type('application/octet-stream').header('content-disposition', `attachment; filename="${bundle.id}.heddle"`);
    return bundle.bytes;
  },
} satisfies Partial<Handlers>;
