import { openBundle } from '../../bundle/open.ts';
import { packBundle } from '../../protocol/bundle.ts';
import { HeddleError } from '../../protocol/error.ts';
import { parseFlags, requirePaths, RUN_FLAGS, searchOptionsOf, SWITCH, TEXT } from '../flags.ts';
import { Output } from '../output.ts';
import { awaitCampaign, clientOf } from '../remote.ts';

const FLAGS = { ...RUN_FLAGS, project: TEXT, server: TEXT, token: TEXT, commit: TEXT, branch: TEXT, 'no-wait': SWITCH };

export default async function submit(args: string[]): Promise<number> {
  const { values, positionals: paths } = parseFlags(args, FLAGS);
  requirePaths('submit', paths);
  const { project: name, grep, commit, branch } = values;
  if (!name) throw new HeddleError('Say which project this is for, as in "--project shop".');
  const options = searchOptionsOf(values);
  const client = clientOf(values);
  const { bundle, path } = await openBundle(paths, values.assets);
  const uploaded = await client.call('uploadBundle', { params: { name }, body: packBundle(bundle) });
  const { id } = await client.call('createCampaign', {
    params: { name },
    body: { ...options, bundle: uploaded.id, grep, commit, branch },
  });
  const url = `${client.server}/campaigns/${id}`;
  if (values['no-wait']) {
    console.log(values.json ? JSON.stringify({ tests: [], campaign: { id, url } }) : `Started ${url}`);
    return 0;
  }
  const output = new Output(values, path);
  const campaign = await awaitCampaign(client, id, ({ runs, testsDone, testCount }) =>
    output.progress(runs, testsDone, testCount),
  );
  if (campaign.error !== null) throw new HeddleError(campaign.error);
  for (const report of campaign.tests) output.report(report);
  const status = output.finish(campaign.tests, { json: { campaign: { id, url } }, text: `Campaign: ${url}` });
  if (status === 0 && campaign.state === 'cancelled')
    throw new HeddleError('The campaign was cancelled before its end. Submit it again.');
  return status;
}
