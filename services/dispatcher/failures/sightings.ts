import { defaultBranchesOf } from '../../../packages/protocol/branches.ts';
import type { Diagnosis, Finding, SearchOptions, TestEntry } from '../../../packages/protocol/index.ts';
import { storable } from '../../../packages/protocol/text.ts';
import {
  announce,
  branchesLike,
  fromJson,
  isDefault,
  type News,
  placeOf,
  type rows,
  startOrigin,
  toJson,
} from '../../../packages/store/index.ts';
import type { Locked } from '../locked-campaign.ts';
import { isKnown } from './known.ts';

const SEARCHED_LENGTH = 200;
const SEARCHES_IN_RATE = 20;

export interface Sighting {
  testId: string;
  entry: TestEntry;
  finding: Finding;
  diagnosis: Diagnosis;
  replayed: boolean;
}

/** Creates the failure's row if need be, and locks it. */
async function failureFor(
  { transaction, campaign }: Locked,
  { entry, finding, diagnosis }: Sighting,
): Promise<rows.Failure> {
  const { projectId, folder, hasFolder } = campaign;
  const key = { projectId, signature: finding.signature, place: placeOf(folder, entry.file) };
  const { message, explanation, decisions, cause } = diagnosis;
  const words = [entry.name, message].map((text) => storable(text, SEARCHED_LENGTH).toLowerCase()).join('\n');
  const latest = {
    test: entry.name,
    file: entry.file,
    message,
    explanation,
    cause,
    words,
    latestIn: campaign.id,
    lastSeenAt: new Date(),
  };
  const first = {
    ...key,
    ...latest,
    folder,
    hasFolder,
    kind: finding.kind,
    departures: decisions.minimized,
    smallestIn: campaign.id,
  };
  await transaction.failure.createMany({ data: first, skipDuplicates: true });
  return transaction.failure.update({ where: { projectId_signature_place: key }, data: latest });
}

interface Standing {
  /** Whether the sighting undoes a fix or a retirement. */
  reopens: boolean;
  /** Whether it is the first on the default branch. */
  lands: boolean;
  /** Where the default branch had it before. */
  onDefault: rows.Presence[];
}

/** Notes that the campaign's branch has the failure. */
async function notePresence({ transaction, campaign, project }: Locked, failure: rows.Failure): Promise<Standing> {
  const [failureId, branch, defaults] = [failure.id, campaign.branch ?? '', defaultBranchesOf(project)];
  const earlier = await transaction.presence.findMany({ where: { failureId, branch: { in: [branch, ...defaults] } } });
  const onDefault = earlier.filter((each) => defaults.includes(each.branch));
  const own = earlier.filter((each) => branchesLike(campaign.branch, project).includes(each.branch));
  // A slow campaign may report after a later one has shown the fix, or after someone has resolved it.
  const isStale = own.some((each) => each.campaignId > campaign.id) || campaign.createdAt < (failure.resolvedAt ?? 0);
  if (!isStale) {
    const state = {
      present: true,
      campaignId: campaign.id,
      bundleId: campaign.bundleId,
      options: toJson(campaign.options as object),
      clean: [],
    };
    await transaction.presence.upsert({
      where: { failureId_branch: { failureId, branch } },
      create: { failureId, branch, ...state },
      update: state,
    });
  }
  // A branch that has not merged the fix yet is no regression.
  const decides = defaults.includes(branch) || onDefault.length === 0;
  const present = onDefault.filter((each) => each.present);
  return {
    reopens: (failure.state === 'fixed' || failure.state === 'gone') && decides && !isStale,
    lands: isDefault(branch, project) && present.length === 0 && !isStale,
    onDefault: present,
  };
}

function newsOf({ state, sightings }: rows.Failure, { reopens, lands }: Standing): News | undefined {
  if (state === 'ignored') return undefined;
  if (state === 'fixed') return reopens ? 'regressed' : undefined;
  return sightings === 0 ? 'new' : lands ? 'landed' : reopens ? 'new' : undefined;
}

/** Files a sighting under its failure. What the search finds takes the place of a replay's in the same campaign. */
export async function recordSighting(locked: Locked, sighting: Sighting): Promise<void> {
  const { transaction, campaign, project } = locked;
  const { testId, finding, diagnosis, replayed } = sighting;
  const where = { testId_signature: { testId, signature: finding.signature } };
  const isSecond = (await transaction.occurrence.count({ where: where.testId_signature })) > 0;
  if (isSecond && replayed) return;
  const failure = await failureFor(locked, sighting);
  const departures = diagnosis.decisions.minimized;
  const data = { hits: finding.hits, replayed, departures, finding: toJson(finding), diagnosis: toJson(diagnosis) };
  const changes: Partial<rows.Failure> =
    departures <= failure.departures ? { departures, smallestIn: campaign.id } : {};
  let news: News | undefined;
  if (isSecond) await transaction.occurrence.update({ where, data, select: { id: true } });
  else {
    const standing = await notePresence(locked, failure);
    const occurrence = await transaction.occurrence.create({
      data: { ...data, ...where.testId_signature, failureId: failure.id, isNew: true },
    });
    if (failure.state === 'ignored' || (await isKnown(locked, failure, standing.onDefault, occurrence)))
      await transaction.occurrence.update({ where, data: { isNew: false }, select: { id: true } });
    campaign.failures++;
    news = newsOf(failure, standing);
    changes.sightings = failure.sightings + 1;
    if (standing.reopens) changes.state = failure.state === 'fixed' ? 'regressed' : 'open';
    if (news !== undefined) changes.changedAt = new Date();
  }
  const updated = await transaction.failure.update({
    where: { id: failure.id },
    data: { ...changes, ...(await rateOf(locked, failure.id)) },
  });
  if (news === undefined) return;
  await announce(locked, news, updated);
  if (isDefault(campaign.branch, project)) await startOrigin(transaction, project, updated);
}

/** Searches from one seed repeat each other, so only the latest of those counts. */
export async function rateOf(
  { transaction }: Locked,
  failureId: string,
): Promise<Partial<Pick<rows.Failure, 'hits' | 'runs' | 'hitRate'>>> {
  const searches = await transaction.occurrence.findMany({
    where: { failureId, replayed: false },
    orderBy: { id: 'desc' },
    take: SEARCHES_IN_RATE,
    select: { hits: true, test: { select: { runs: true, campaign: { select: { options: true } } } } },
  });
  const bySeed = new Map(
    searches.reverse().map((search) => [fromJson<SearchOptions>(search.test.campaign.options).seed, search]),
  );
  let [hits, runs] = [0, 0];
  for (const search of bySeed.values()) [hits, runs] = [hits + search.hits, runs + search.test.runs];
  return runs === 0 ? {} : { hits, runs, hitRate: hits / runs };
}
