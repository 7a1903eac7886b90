import { Link } from 'wouter';
import { count } from '../../../packages/protocol/text.ts';
import { useAnswer } from '../api.ts';
import { firstLine, moment, number } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';

export function CampaignView({ id }: { id: string }) {
  const query = useAnswer('getCampaign', { params: { id } }, ({ finishedAt }) => finishedAt === null);
  return (
    <Loaded query={query}>
      {({ project, createdAt, state, error, runs, options, tests }) => (
        <>
          <Link href={`/projects/${project}`}>{project}</Link>
          <h1>
            Campaign of {moment(createdAt)} <span className="tag">{state}</span>
          </h1>
          <p className="dim">
            {count(runs, 'run')} of {count(tests.length, 'test')}, under {options.strategy}, from seed {options.seed}
          </p>
          {error && <p className="bad">{error}</p>}
          <table>
            <thead>
              <tr>
                <th>Test</th>
                <th className="number">Runs</th>
                <th className="number">Schedules explored</th>
                <th>Result</th>
              </tr>
            </thead>
            <tbody>
              {tests.map((report) => (
                <tr key={report.test}>
                  <td>{report.test}</td>
                  <td className="number">{number(report.runs)}</td>
                  <td className="number">{number(report.coverage.schedules)}</td>
                  <td>
                    {report.failures.map((failure) => (
                      <div key={failure.id}>
                        <Link href={`/failures/${failure.id}`} className="bad">
                          {firstLine(failure.message) || failure.kind}
                        </Link>
                      </div>
                    ))}
                    {report.refused ?? (report.failures.length === 0 && <span className="dim">No failure</span>)}
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </>
      )}
    </Loaded>
  );
}
