import {
  type CampaignProgress,
  type CampaignSummary,
  resolveOptions,
  type SearchOptions,
} from '../../../packages/protocol/index.ts';
import { MAX_ACTIVE_CAMPAIGNS } from '../../../packages/protocol/limits.ts';
import { parseGrep } from '../../../packages/protocol/selection.ts';
import { arranged, endedBy } from '../../../packages/protocol/verdict.ts';
import {
  ACTIVE_STATES,
  fromJson,
  reportFrom,
  type rows,
  slotsIn,
  startCampaign,
} from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Call, Handlers } from '../route.ts';
import { showOccurrence } from './failures.ts';
import { findProject } from './projects.ts';

type CampaignRow = rows.Campaign & { project: rows.Project };

function showCampaign(row: CampaignRow): CampaignSummary {
  const { id, state, commit, branch, pool, nightly, error, runs, testCount, testsDone, schedules, orderings } = row;
  return {
    id,
    state,
    commit,
    branch,
    pool,
    nightly,
    error,
    runs,
    testCount,
    testsDone,
    schedules,
    orderings,
    folder: row.folder,
    spentSeconds: row.spentSeconds,
    project: row.project.name,
    bundle: row.bundleId,
    options: fromJson<SearchOptions>(row.options) as CampaignSummary['options'],
    failureCount: row.failures,
    createdAt: row.createdAt.toISOString(),
    startedAt: row.startedAt?.toISOString() ?? null,
    finishedAt: row.finishedAt?.toISOString() ?? null,
  };
}

async function findCampaign(id: string, { database, caller }: Call): Promise<CampaignRow> {
  const campaign = await database.campaign.findFirst({
    where: { id, project: caller.projects },
    include: { project: true },
  });
  if (campaign === null) throw notFound('campaign');
  return campaign;
}

function placeOf(folder: string | undefined): Pick<rows.Campaign, 'folder' | 'hasFolder'> {
  const names = (folder ?? '').split('/').filter((name) => name !== '' && name !== '.');
  return { folder: names.map((name) => `${name}/`).join(''), hasFolder: folder !== undefined };
}

export async function progressOf(id: string, call: Call): Promise<CampaignProgress> {
  const campaign = showCampaign(await findCampaign(id, call));
  return { ...campaign, workers: await slotsIn(call.database, campaign.pool) };
}

export const campaignRoutes = {
  async createCampaign({ params, body }, call) {
    const { database } = call;
    const { bundle: bundleId, grep, skip, commit, branch, folder, pool, requestId, ...given } = body;
    const options = resolveOptions(given);
    if (grep !== undefined) parseGrep(grep);
    const project = await findProject(params.name, call);
    const projectId = project.id;
    if ((await database.bundle.count({ where: { id: bundleId, projectId } })) === 0) throw notFound('bundle');
    if (
      (await database.campaign.count({ where: { projectId, state: { in: [...ACTIVE_STATES] } } })) >=
      MAX_ACTIVE_CAMPAIGNS
    ) {
      throw new Refusal(
        429,
        `A project may have ${MAX_ACTIVE_CAMPAIGNS} campaigns under way. Wait for one, or cancel one.`,
      );
    }
    const details = {
      projectId,
      bundleId,
      options,
      grep,
      skip,
      commit,
      branch: branch || undefined,
      pool,
      requestId,
      ...placeOf(folder),
    };
    return showCampaign({
      ...(await database.$transaction((transaction) => startCampaign(transaction, details))),
      project,
    });
  },

  async listCampaigns({ params, query }, call) {
    const project = await findProject(params.name, call);
    const campaigns = await call.database.campaign.findMany(
      pageQuery({ projectId: project.id, branch: query.branch, commit: query.commit, nightly: query.nightly }, query),
    );
    return pageOf(campaigns, query, (campaign) => showCampaign({ ...campaign, project }));
  },

  async getCampaign({ params }, call) {
    // The state is read first, so one that says "finished" comes with every result.
    const campaign = await progressOf(params.id, call);
    const tests = await call.database.campaignTest.findMany({
      where: { campaignId: campaign.id },
      orderBy: { position: 'asc' },
      select: { report: true, occurrences: true },
    });
    const { state, options } = campaign;
    const stop = state === 'cancelled' ? 'interruption' : state === 'finished' && options.seconds ? 'time' : undefined;
    return {
      ...campaign,
      tests: tests.map(({ report, occurrences }) => {
        const stored = reportFrom(report);
        const failures = occurrences.map((row) => showOccurrence(row, options.seed));
        const whole = { ...stored, ...arranged(failures, stored.notes) };
        return stop === undefined ? whole : endedBy(whole, stop, options);
      }),
    };
  },

  async getCoverage({ params }, call) {
    const { id } = await findCampaign(params.id, call);
    const query = { where: { campaignId: id }, orderBy: { position: 'asc' }, select: { report: true } } as const;
    return { tests: (await call.database.campaignTest.findMany(query)).map(({ report }) => reportFrom(report)) };
  },

  async cancelCampaign({ params }, call) {
    const { id } = await findCampaign(params.id, call);
    await call.database.$transaction(async (transaction) => {
      const where = { id, state: { in: [...ACTIVE_STATES] } };
      await transaction.campaign.updateMany({ where, data: { state: 'cancelled', finishedAt: new Date() } });
      await transaction.job.deleteMany({ where: { campaignId: id, originId: null } });
    });
    return showCampaign(await findCampaign(id, call));
  },
} satisfies Partial<Handlers>;
