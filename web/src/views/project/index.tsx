// A project's page, with one file for each of its tabs.
// It may know the service only through the typed client.
import type { ComponentType } from 'react';
import { useAnswer, useRole } from '../../api.ts';
import { Heading, Tabs } from '../../parts/heading.tsx';
import { Loaded } from '../../parts/loaded.tsx';
import { Campaigns } from './campaigns.tsx';
import { DefaultBranch } from './default-branch.tsx';
import { Failures } from './failures.tsx';
import { Nightlies } from './nightlies.tsx';
import { Overview } from './overview.tsx';
import { Tokens } from './tokens.tsx';
import { Webhooks } from './webhooks.tsx';

function Settings({ name }: { name: string }) {
  const { mayWrite, isAdmin } = useRole();
  return (
    <>
      <Nightlies name={name} />
      {mayWrite && <Webhooks name={name} />}
      {isAdmin ? (
        <>
          <Tokens name={name} />
          <DefaultBranch name={name} />
        </>
      ) : (
        <p className="notice">
          Tokens and the default branch need the admin token{mayWrite ? '' : ', and webhooks a write token'}.
        </p>
      )}
    </>
  );
}

const TABS = new Map<string, ComponentType<{ name: string }>>([
  ['failures', Failures],
  ['campaigns', Campaigns],
  ['settings', Settings],
]);

export default function ProjectView({ name, tab = '' }: { name: string; tab?: string }) {
  const Tab = TABS.get(tab) ?? Overview;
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
              ['Settings', `${path}/settings`],
            ]}
          />
          <Tab name={name} />
        </>
      )}
    </Loaded>
  );
}
