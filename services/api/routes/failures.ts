import type {
  Diagnosis,
  Failure,
  FailureKind,
  FailureSummary,
  Finding,
  SearchOptions,
} from '../../../packages/protocol/index.ts';
import { failureOf } from '../../../packages/protocol/tally.ts';
import { fromJson, type rows } from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { findProject } from './projects.ts';

export function showOccurrence(
  { failureId, hits, finding, diagnosis }: rows.Occurrence,
  firstSeed: number,
): Failure & { id: string } {
  return {
    id: failureId,
    ...failureOf({ ...fromJson<Finding>(finding), hits }, fromJson<Diagnosis>(diagnosis), firstSeed),
  };
}

function showFailure(row: rows.Failure, project: rows.Project): FailureSummary {
  const { id, signature, test, file, message, explanation } = row;
  return {
    ...{ id, signature, test, file, message, explanation },
    project: project.name,
    kind: row.kind as FailureKind,
    firstSeenAt: row.firstSeenAt.toISOString(),
    lastSeenAt: row.lastSeenAt.toISOString(),
  };
}

export const failureRoutes = {
  async listFailures({ params, query }, call) {
    const project = await findProject(params.name, call);
    const failures = await call.database.failure.findMany(pageQuery({ projectId: project.id }, query));
    return pageOf(failures, query, (failure) => showFailure(failure, project));
  },

  async getFailure({ params: { id } }, { database, caller }) {
    const smallest = await database.occurrence.findFirst({
      where: { failureId: id, failure: { project: caller.projects } },
      orderBy: [{ departures: 'asc' }, { id: 'desc' }],
      include: { failure: { include: { project: true } }, test: { select: { campaign: true } } },
    });
    if (smallest === null) throw notFound('failure');
    const {
      failure,
      test: { campaign },
    } = smallest;
    return {
      ...showFailure(failure, failure.project),
      ...showOccurrence(smallest, fromJson<SearchOptions>(campaign.options).seed),
      campaign: campaign.id,
      bundle: campaign.bundleId,
    };
  },
} satisfies Partial<Handlers>;
