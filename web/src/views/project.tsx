import { Link } from 'wouter';
import { client, useList } from '../api.ts';
import { firstLine, moment, number } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';

export function ProjectView({ name }: { name: string }) {
  const params = { name };
  const failures = useList(['failures', name], (cursor) => client.call('listFailures', { params, query: { cursor } }));
  const campaigns = useList(['campaigns', name], (cursor) =>
    client.call('listCampaigns', { params, query: { cursor } }),
  );
  return (
    <>
      <h1>{name}</h1>
      <h2>Failures</h2>
      <Loaded query={failures} empty={<p className="dim">No failure has been found.</p>}>
        {(items) => (
          <ul className="cards">
            {items.map(({ id, test, kind, message, explanation }) => (
              <li key={id}>
                <Link href={`/failures/${id}`}>{test}</Link> <span className="tag">{kind}</span>
                <div className="bad">{firstLine(message)}</div>
                <div className="dim">{explanation}</div>
              </li>
            ))}
          </ul>
        )}
      </Loaded>
      <h2>Campaigns</h2>
      <Loaded query={campaigns} empty={<p className="dim">No campaign has been started.</p>}>
        {(items) => (
          <table>
            <thead>
              <tr>
                <th>Started</th>
                <th>State</th>
                <th>Branch</th>
                <th className="number">Tests</th>
                <th className="number">Runs</th>
                <th className="number">Failures</th>
              </tr>
            </thead>
            <tbody>
              {items.map((campaign) => (
                <tr key={campaign.id}>
                  <td>
                    <Link href={`/campaigns/${campaign.id}`}>{moment(campaign.createdAt)}</Link>
                  </td>
                  <td>{campaign.state}</td>
                  <td>{campaign.branch}</td>
                  <td className="number">{number(campaign.testCount)}</td>
                  <td className="number">{number(campaign.runs)}</td>
                  <td className="number">{number(campaign.failureCount)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        )}
      </Loaded>
    </>
  );
}
