import type { Failure } from '../../../packages/protocol/index.ts';
import { Copy } from '../parts/copy.tsx';
import { type LoadSource, Source } from '../parts/source.tsx';
import { Cycle } from './cycle.tsx';
import { Orders } from './orders.tsx';
import { Why } from './why.tsx';

/** Why a run fails, how to see it again, and the run itself. */
export function FailureStory({
  test,
  failure,
  command,
  sources,
}: {
  test: string;
  failure: Failure;
  command: string;
  sources: LoadSource;
}) {
  const { trace, waits, errorName, message, stack, site, output, twice } = failure;
  return (
    <>
      <Why failure={failure} command={command} sources={sources} />
      {waits && waits.length > 0 && (
        <>
          <h2>Who waits for whom</h2>
          <Cycle waits={waits} />
        </>
      )}
      {trace.length > 0 && <Orders test={test} failure={failure} sources={sources} />}
      <h2>The error</h2>
      <div className="pair">
        <pre className="card text" tabIndex={0}>
          <strong className="bad">
            {errorName ? `${errorName}: ` : ''}
            {message.trimEnd()}
          </strong>
          {stack && <span className="dim">{`\n\n${stack}`}</span>}
        </pre>
        {site && <Source site={site} sources={sources} around={3} />}
      </div>
      {twice?.test && (
        <>
          <h2>A test that fails for this race</h2>
          <p>
            The command below saves it as <code>{twice.test.file}</code>.
          </p>
          <pre className="card text" tabIndex={0}>
            {twice.test.gist}
          </pre>
          <Copy text={`${command} --write-test`} what="command" />
        </>
      )}
      <h2>Console output</h2>
      {output ? (
        <pre className="card text" tabIndex={0}>
          {output}
        </pre>
      ) : (
        <p className="notice">The run printed nothing.</p>
      )}
    </>
  );
}
