import { useState } from 'react';
import { useList } from '../../api.ts';
import { Loaded } from '../../parts/loaded.tsx';
import { CampaignTable } from './campaigns.tsx';
import { FailureTable } from './failures.tsx';
import { Upload } from './upload.tsx';

export function Overview({ name }: { name: string }) {
  const [changedSince] = useState(() => new Date(Date.now() - 86_400_000).toISOString());
  const changed = useList('listFailures', { params: { name }, query: { changedSince, sort: 'cause', limit: 10 } });
  const campaigns = useList('listCampaigns', { params: { name }, query: { limit: 5 } });
  if (campaigns.data?.length === 0) return <Upload name={name} isFirst />;
  return (
    <>
      <h2>New, regressed or fixed since yesterday</h2>
      <Loaded query={changed} empty="No failure has appeared or changed its state in the last 24 hours.">
        {(rows) => <FailureTable rows={rows} />}
      </Loaded>
      <h2>Latest campaigns</h2>
      <Loaded query={campaigns}>{(rows) => <CampaignTable rows={rows} />}</Loaded>
    </>
  );
}
