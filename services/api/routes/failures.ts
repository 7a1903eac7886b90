import type { Checked, Failure, Finding, SearchOptions } from '../../../packages/protocol/index.ts';
import { failureOf } from '../../../packages/protocol/tally.ts';
import { CAUSES } from '../../../packages/protocol/verdict.ts';
import {
  diagnosisFrom,
  fromJson,
  type rows,
  runsToProveFixed,
  type Seeds,
  showFailure,
  showOrigin,
  sizeOf,
} from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Call, Handlers } from '../route.ts';
import { findProject } from './projects.ts';

const MAX_BRANCHES = 100;
/** Postgres has no year 0, and Prisma none of five digits. Nothing has changed outside these. */
const [EARLIEST_MS, LATEST_MS] = [0, Date.UTC(9999, 0)];

export function showOccurrence(
  { failureId, hits, finding, diagnosis, isNew }: rows.Occurrence,
  firstSeed: number,
): Failure & { id: string; isNew: boolean } {
  const found = { ...fromJson<Finding>(finding), hits };
  return { id: failureId, isNew, ...failureOf(found, diagnosisFrom(diagnosis, found), firstSeed) };
}

export async function findFailure(
  id: string,
  { database, caller }: Call,
): Promise<rows.Failure & { project: rows.Project }> {
  const failure = await database.failure.findFirst({
    where: { id, project: caller.projects },
    include: { project: true },
  });
  if (failure === null) throw notFound('failure');
  return failure;
}

function filterOf({
  search,
  state,
  kind,
  cause,
  test,
  branch,
  assignee,
  changedSince,
}: Checked<'listFailures'>['query']): rows.Prisma.FailureWhereInput {
  return {
    state,
    kind,
    cause,
    test,
    assignee,
    // Prisma leaves the wildcards of LIKE as they are.
    words: search ? { contains: search.toLowerCase().replace(/[\\%_]/g, '\\$&') } : undefined,
    branches: branch === undefined ? undefined : { some: { branch } },
    changedAt:
      changedSince === undefined
        ? undefined
        : { gte: new Date(Math.min(LATEST_MS, Math.max(EARLIEST_MS, Date.parse(changedSince)))) },
  };
}

/** The failures that come after `last` in an order. */
function sorted(
  sort: 'lastSeenAt' | 'hitRate' | 'cause',
  where: rows.Prisma.FailureWhereInput,
  last: rows.Failure | undefined,
): rows.Prisma.FailureFindManyArgs {
  const column = sort === 'cause' ? 'lastSeenAt' : sort;
  const orderBy = [{ [column]: 'desc' }, { id: 'desc' }] as const;
  const after = last && {
    [column]: { lte: last[column] },
    OR: [{ [column]: { lt: last[column] } }, { id: { lt: last.id } }],
  };
  if (sort !== 'cause') return { where: { ...where, ...after }, orderBy: [...orderBy] };
  const OR = last && [{ cause: last.cause, ...after }, { cause: { in: CAUSES.slice(CAUSES.indexOf(last.cause) + 1) } }];
  return { where: { ...where, OR }, orderBy: [{ cause: 'asc' }, ...orderBy] };
}

export const failureRoutes = {
  async listFailures({ params, query }, call) {
    const { failure: failures } = call.database;
    const project = await findProject(params.name, call);
    const where = { projectId: project.id, ...filterOf(query) };
    const { sort, cursor, limit } = query;
    let page: rows.Prisma.FailureFindManyArgs = pageQuery(where, query);
    if (sort !== 'firstSeenAt') {
      const last =
        cursor === undefined ? undefined : await failures.findFirst({ where: { id: cursor, projectId: project.id } });
      if (last === null)
        throw new Refusal(400, 'The cursor is not of this list, or is too old. Start from the first page.');
      page = { ...sorted(sort, where, last), take: limit + 1 };
    }
    return pageOf(await failures.findMany(page), query, (failure) => showFailure(failure, project));
  },

  async getFailure({ params: { id } }, call) {
    const failure = await findFailure(id, call);
    const { test, ...smallest } = await call.database.occurrence.findFirstOrThrow({
      where: { failureId: id, test: { campaignId: failure.smallestIn } },
      include: { test: { select: { campaign: true } } },
    });
    const branches = await call.database.presence.findMany({
      where: { failureId: id },
      orderBy: { campaignId: 'desc' },
      take: MAX_BRANCHES,
    });
    const origin = await call.database.origin.findUnique({ where: { failureId: id } });
    return {
      ...showFailure(failure, failure.project),
      ...showOccurrence(smallest, fromJson<SearchOptions>(test.campaign.options).seed),
      campaign: test.campaign.id,
      bundle: test.campaign.bundleId,
      branches: branches.map(({ branch, present, clean }) => ({
        branch: branch || null,
        present,
        cleanRuns: sizeOf(fromJson<Seeds>(clean)),
      })),
      origin: origin && showOrigin(origin),
      runsToProveFixed: runsToProveFixed(failure),
    };
  },

  async listOccurrences({ params, query }, call) {
    const { id: failureId } = await findFailure(params.id, call);
    const campaign = { select: { id: true, bundleId: true, commit: true, branch: true } } as const;
    const occurrences = await call.database.occurrence.findMany({
      ...pageQuery({ failureId }, query),
      select: {
        id: true,
        hits: true,
        replayed: true,
        departures: true,
        createdAt: true,
        test: { select: { runs: true, campaign } },
      },
    });
    return pageOf(occurrences, query, ({ test: { runs, campaign }, createdAt, ...rest }) => ({
      ...rest,
      runs,
      createdAt: createdAt.toISOString(),
      campaign: campaign.id,
      bundle: campaign.bundleId,
      commit: campaign.commit,
      branch: campaign.branch,
    }));
  },
} satisfies Partial<Handlers>;
