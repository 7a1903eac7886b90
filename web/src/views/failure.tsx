import { Link } from 'wouter';
import { count, shellWord } from '../../../packages/protocol/text.ts';
import { client, useAnswer } from '../api.ts';
import { number } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { Trace } from '../parts/trace.tsx';

export function FailureView({ id }: { id: string }) {
  return (
    <Loaded query={useAnswer('getFailure', { params: { id } })}>
      {(failure) => (
        <>
          <Link href={`/projects/${failure.project}`}>{failure.project}</Link>
          <h1>
            {failure.test} <span className="tag">{failure.kind}</span>
          </h1>
          <p className="explanation">{failure.explanation}</p>
          <p className="dim">
            First in run {number(failure.firstRun)} of{' '}
            <Link href={`/campaigns/${failure.campaign}`}>this campaign</Link>.{' '}
            {count(failure.decisions.found, 'departure')} from the natural schedule, minimized to{' '}
            {failure.decisions.minimized}.
          </p>
          {failure.trace.length > 0 && <Trace trace={failure.trace} />}
          <h2>Error</h2>
          <pre>{[failure.message.trimEnd(), failure.stack].filter(Boolean).join('\n\n')}</pre>
          {failure.output && (
            <>
              <h2>Output</h2>
              <pre>{failure.output}</pre>
            </>
          )}
          <h2>Replay</h2>
          <pre>
            heddle replay {shellWord(failure.file)} {failure.token}
          </pre>
          <p className="dim">
            If the code has changed since,{' '}
            <a href={client.urlOf('getBundle', { params: { id: failure.bundle } })}>download the bundle</a> and replay
            that in place of the file.
          </p>
        </>
      )}
    </Loaded>
  );
}
