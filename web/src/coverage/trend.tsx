import type { CampaignSummary } from '../../../packages/protocol/index.ts';
import { useAnswer } from '../api.ts';
import { Chart } from '../parts/chart.tsx';
import { moment } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';

const NIGHTS = 30;

function Charts({ campaigns }: { campaigns: CampaignSummary[] }) {
  if (campaigns.length < 2) return <p className="notice">A trend needs two campaigns that have finished.</p>;
  const dayOf = (place: number): string =>
    new Date(campaigns[place]!.createdAt).toLocaleDateString(undefined, { month: 'short', day: 'numeric' });
  const dotsOf = (series: 'schedules' | 'orderings') =>
    campaigns.map((campaign, x) => ({ x, y: campaign[series], label: moment(campaign.createdAt) }));
  return (
    <div className="pair card">
      <Chart title="Distinct schedules of all tests" dots={dotsOf('schedules')} tickOf={dayOf} />
      <Chart title="Orderings of all tests" dots={dotsOf('orderings')} tickOf={dayOf} />
    </div>
  );
}

/** The latest campaigns of the same nightly or, for one from CI, of the same branch. */
export function Trend({ campaign: { project, nightly, branch } }: { campaign: CampaignSummary }) {
  const query = useAnswer('listCampaigns', {
    params: { name: project },
    query: { limit: NIGHTS, ...(nightly ? { nightly } : branch ? { branch } : {}) },
  });
  return (
    <>
      <h2>{nightly ? 'From night to night' : 'From campaign to campaign'}</h2>
      <Loaded query={query}>
        {({ items }) => <Charts campaigns={items.filter(({ state }) => state === 'finished').reverse()} />}
      </Loaded>
    </>
  );
}
