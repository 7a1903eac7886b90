// A project's page, with one file for each of its tabs.
// It may know the service only through the typed client.
import type { ComponentType } from 'react';
import { useAnswer, useRole } from '../../api.ts';
import { Heading, Tabs } from '../../parts/heading.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { Log } from '../log.tsx';
import { Bundles } from './bundles.tsx';
import { Campaigns } from './campaigns.tsx';
import { DefaultBranch } from './default-branch.tsx';
import { Deletion } from './deletion.tsx';
import { Failures } from './failures.tsx';
import { Nightlies } from './nightlies.tsx';
import { Overview } from './overview.tsx';
import { People } from './people.tsx';
import { Tokens } from './tokens.tsx';
import { Webhooks } from './webhooks.tsx';

function Settings({ name }: { name: string }) {
  const { mayWrite, mayManage } = useRole(name);
  return (
    <>
      <Nightlies name={name} />
      {mayWrite && <Webhooks name={name} />}
      {mayManage ? (
        <>
          <Tokens name={name} />
          <DefaultBranch name={name} />
          <Deletion name={name} />
        </>
      ) : (
        <p className="notice">
          Tokens and the default branch are for admins{mayWrite ? '' : ', and webhooks for those who may write'}.
        </p>
      )}
    </>
  );
}

const TABS = new Map<string, ComponentType<{ name: string }>>([
  ['failures', Failures],
  ['campaigns', Campaigns],
  ['bundles', Bundles],
  ['people', People],
  ['log', Log],
  ['settings', Settings],
]);

export default function ProjectView({ name, tab = '' }: { name: string; tab?: string }) {
  const Tab = TABS.get(tab) ?? Overview;
  const { mayManage } = useRole(name);
  const path = `/projects/${name}`;
  return (
    <Loaded query={useAnswer('getProject', { params: { name } })}>
      {() => (
        <>
          <Heading title={name} trail={[]} />
          <Tabs
            links={[
              ['Overview', path],
              ['Failures', `${path}/failures`],
              ['Campaigns', `${path}/campaigns`],
              ['Bundles', `${path}/bundles`],
              ['People', `${path}/people`],
              ...(mayManage ? [['Log', `${path}/log`] as [string, string]] : []),
              ['Settings', `${path}/settings`],
            ]}
          />
          <Tab name={name} />
        </>
      )}
    </Loaded>
  );
}
