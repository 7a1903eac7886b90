import { type Nightly, resolveOptions } from '../../../packages/protocol/index.ts';
import { MAX_NIGHTLIES } from '../../../packages/protocol/limits.ts';
import { fromJson, nextFiring, type rows, toJson } from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { findProject } from './projects.ts';

function showNightly({ name, cron, timezone, branch, pool, options, nextAt, skipped }: rows.Nightly): Nightly {
  return {
    name,
    cron,
    timezone,
    branch,
    pool,
    skipped,
    options: fromJson<Nightly['options']>(options),
    nextAt: nextAt.toISOString(),
  };
}

export const nightlyRoutes = {
  async putNightly({ params, body }, call) {
    const { cron, timezone, branch, pool, ...given } = body;
    // A known failure must not keep a night from finding the others.
    const resolved = resolveOptions({ keepGoing: true, ...given });
    // Without one, each campaign starts on its own day.
    const options = toJson({ ...resolved, startTime: given.startTime && resolved.startTime });
    const data = { cron, timezone, branch, pool, options, nextAt: nextFiring(body), skipped: null };
    const key = { projectId: (await findProject(params.name, call)).id, name: params.nightly };
    const others = await call.database.nightly.count({ where: { projectId: key.projectId, name: { not: key.name } } });
    if (others >= MAX_NIGHTLIES)
      throw new Refusal(409, `A project may have ${MAX_NIGHTLIES} nightlies. Delete one first.`);
    return showNightly(
      await call.database.nightly.upsert({ where: { projectId_name: key }, create: { ...key, ...data }, update: data }),
    );
  },

  async listNightlies({ params, query }, call) {
    const project = await findProject(params.name, call);
    return pageOf(
      await call.database.nightly.findMany(pageQuery({ projectId: project.id }, query)),
      query,
      showNightly,
    );
  },

  async deleteNightly({ params }, call) {
    const project = await findProject(params.name, call);
    const { count } = await call.database.nightly.deleteMany({
      where: { projectId: project.id, name: params.nightly },
    });
    if (count === 0) throw notFound('nightly');
    return {};
  },
} satisfies Partial<Handlers>;
