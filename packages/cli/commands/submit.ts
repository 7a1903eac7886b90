import { createHash, randomUUID } from 'node:crypto';
import { isBundleFile, openedBundle, openTests } from '../../project/index.ts';
import { defaultBranchesOf } from '../../protocol/branches.ts';
import { packBundle } from '../../protocol/bundle.ts';
import { ApiError, type Client } from '../../protocol/client.ts';
import { kindsIn, switchesOf } from '../../protocol/databases.ts';
import { HeddleError } from '../../protocol/error.ts';
import type { Campaign, Failure } from '../../protocol/index.ts';
import { count } from '../../protocol/text.ts';
import { byCause } from '../../protocol/verdict.ts';
import { parseWithConfig } from '../config.ts';
import { followCampaign } from '../follow.ts';
import { searchOptionsOf, SUBMIT_FLAGS, withUsualBudget } from '../flags.ts';
import { tell, withLocalSession } from '../local.ts';
import { Output } from '../output.ts';
import { recordSession } from '../recording.ts';
import { clientOf, retrying } from '../remote.ts';
import { commentOnPull } from '../pull-comment.ts';
import { revisionOf } from '../revision.ts';
import { Stopper } from '../stop.ts';

type StoredFailure = Campaign['tests'][number]['failures'][number];

/** The upload may yet create the project. */
function askOfProject<T>(request: () => Promise<T>): Promise<T | undefined> {
  return retrying(request, 'first contact').catch((error) => {
    if (!(error instanceof ApiError && error.status === 404)) throw error;
    return undefined;
  });
}

/** Uploads the bundle unless the server has it. Gives its id. */
async function ensureUploaded(client: Client, name: string, body: Buffer): Promise<string> {
  const query = { digest: createHash('sha256').update(body).digest('hex') };
  const known = await askOfProject(() => client.call('listBundles', { params: { name }, query }));
  return (known?.items[0] ?? (await retrying(() => client.call('uploadBundle', { params: { name }, body })))).id;
}

async function defaultBranchesAt(client: Client, name: string): Promise<string[]> {
  return defaultBranchesOf(
    (await askOfProject(() => client.call('getProject', { params: { name } }))) ?? { defaultBranch: null },
  );
}

/** Gives the exit status. */
function show(campaign: Campaign, server: string, output: Output, isNewOnly: boolean): number {
  const { id } = campaign;
  const url = `${server}/campaigns/${id}`;
  if (campaign.error !== null) throw new HeddleError(campaign.error);
  output.expect(campaign.tests);
  for (const report of campaign.tests) output.done(report);
  const fails = (failure: Failure): boolean => !isNewOnly || (failure as StoredFailure).isNew;
  const failures = campaign.tests.flatMap((report) => report.failures).sort(byCause);
  const known = failures.filter((failure) => !fails(failure)).length;
  const lines = [...failures.map((failure) => `Failure:  ${server}/failures/${failure.id}`), `Campaign: ${url}`];
  if (known > 0)
    lines.push(`Not counted, as the default branch has them or they are ignored: ${count(known, 'failure')}.`);
  const status = output.finish(campaign.tests, {
    json: { campaign: { id, url } },
    text: lines.join('\n'),
    link: url,
    fails,
  });
  if (status === 0 && campaign.state === 'cancelled')
    throw new HeddleError('The campaign was cancelled before its end. Submit it again.');
  return status;
}

/** Once the campaign is cancelled it ends like any other, with what it has found. Otherwise there is nothing to wait for. */
async function cancel(client: Client, id: string, stopper: Stopper): Promise<void> {
  try {
    await client.call('cancelCampaign', { params: { id } });
    tell('heddle: Interrupted. The campaign has been cancelled.');
  } catch {
    tell('heddle: Interrupted. The campaign could not be cancelled, and may still run.');
    await stopper.release();
  }
}

export default async function submit(args: string[]): Promise<number> {
  const { values, positionals: paths, skips } = await parseWithConfig(args, SUBMIT_FLAGS);
  const { project: name, grep, pool } = values;
  if (!name) throw new HeddleError('Say which project this is for, as in "--project shop".');
  if (values.comment && values['no-wait'])
    throw new HeddleError('--comment needs the result, which --no-wait does not wait for. Leave one out.');
  if (args.some((arg) => /^--allow-exec(=|$)/.test(arg)))
    throw new HeddleError('The service never runs other programs. Leave out --allow-exec, or use "heddle run".');
  // What the configuration allows is for this machine.
  const options = searchOptionsOf({ ...withUsualBudget(values, paths), 'allow-exec': undefined });
  // A test that stopped at a known failure could hide a new one.
  options.keepGoing ||= values['new-only'] === true;
  const client = clientOf(values);
  const path = paths.find(isBundleFile);
  // The bundle does not depend on the search, so that one upload serves any.
  const { timeout, 'start-time': startTime, postgres, redis } = values;
  const recording = searchOptionsOf({ timeout, 'start-time': startTime, postgres, redis });
  const { bundle } = await (path === undefined
    ? withLocalSession(paths, values, recording, recordSession)
    : (await openTests(paths, values))!.toBundle());
  const body = {
    ...options,
    ...('plan' in bundle && switchesOf(kindsIn(bundle.databases?.options ?? {}))),
    ...(await revisionOf(values, () => defaultBranchesAt(client, name))),
    grep,
    ...(Object.keys(skips).length > 0 && { skip: skips }),
    pool,
    requestId: randomUUID(),
    bundle: await ensureUploaded(client, name, packBundle(bundle)),
  };
  const stopper = new Stopper();
  try {
    const { id } = await retrying(() => client.call('createCampaign', { params: { name }, body }));
    const cancelling = stopper.stopped.then(() => cancel(client, id, stopper));
    const url = `${client.server}/campaigns/${id}`;
    if (values['no-wait']) {
      if (stopper.isInterrupted) await cancelling;
      console.log(values.json ? JSON.stringify({ tests: [], campaign: { id, url } }) : `Started ${url}`);
      return 0;
    }
    const output = new Output(values).use(openedBundle(bundle, path));
    output.tell(`Exploring on the server: ${url}`);
    const campaign = await followCampaign(client, id, output);
    if (stopper.isInterrupted) await cancelling;
    if (values.comment) await commentOnPull(client, campaign);
    return show(campaign, client.server, output, values['new-only'] === true);
  } finally {
    await stopper.release();
  }
}
