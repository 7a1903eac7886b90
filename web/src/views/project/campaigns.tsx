import { Link } from 'wouter';
import type { CampaignSummary } from '../../../../packages/protocol/index.ts';
import { useList } from '../../api.ts';
import { Badge } from '../../parts/facts.tsx';
import { moment, number, titleOf } from '../../parts/format.ts';
import { Loaded } from '../../parts/loaded.tsx';
import { Table } from '../../parts/table.tsx';
import { Upload } from './upload.tsx';

export function CampaignTable({ rows }: { rows: CampaignSummary[] }) {
  return (
    <Table
      label="Campaigns"
      rows={rows}
      columns={[
        { name: 'Campaign', kind: 'main', cell: (row) => <Link href={`/campaigns/${row.id}`}>{titleOf(row)}</Link> },
        { name: 'State', cell: ({ state }) => <Badge state={state} /> },
        {
          name: 'Failures',
          kind: 'number',
          cell: ({ failureCount }) => (failureCount > 0 ? <strong className="bad">{failureCount}</strong> : 0),
        },
        { name: 'Runs', kind: 'number', cell: ({ runs }) => number(runs) },
        { name: 'Started', cell: ({ createdAt }) => moment(createdAt) },
        { name: 'Explored', cell: ({ id }) => <Link href={`/campaigns/${id}/coverage`}>Coverage</Link> },
      ]}
    />
  );
}

export function Campaigns({ name }: { name: string }) {
  return (
    <>
      <Loaded query={useList('listCampaigns', { params: { name }, query: {} })} empty="There is no campaign yet.">
        {(rows) => <CampaignTable rows={rows} />}
      </Loaded>
      <Upload name={name} />
    </>
  );
}
