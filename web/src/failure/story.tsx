import { useMemo, useState } from 'react';
import type { Failure } from '../../../packages/protocol/index.ts';
import { count } from '../../../packages/protocol/text.ts';
import { headingOf } from '../../../packages/protocol/trace.ts';
import { Copy } from '../parts/copy.tsx';
import { type LoadSource, Source } from '../parts/source.tsx';
import { Cycle } from './cycle.tsx';
import { rowsOf, withKeysOf } from './rows.ts';
import { Timeline } from './timeline.tsx';

const MAX_KEY_LINES = 4;

function Orders({ failure: { trace, twin, decisions }, sources }: { failure: Failure; sources: LoadSource }) {
  const [selected, onSelect] = useState(() => trace.find(({ key }) => key) ?? trace.at(-1));
  const [showsAll, showAll] = useState(false);
  const passing = useMemo(() => twin && withKeysOf(trace, twin), [trace, twin]);
  const canFold = useMemo(
    () => [trace, passing ?? []].some((steps) => rowsOf(steps, new Set()).length < steps.length),
    [trace, passing],
  );
  return (
    <>
      <div className="heading">
        <h2>The order</h2>
        {canFold && (
          <label className="check">
            <input type="checkbox" checked={showsAll} onChange={({ target }) => showAll(target.checked)} /> Show all{' '}
            {count(trace.length, 'step')}
          </label>
        )}
      </div>
      <p className="dim">
        Minimized from {count(decisions.found, 'departure')} from the natural schedule to {decisions.minimized}. Select
        a step, by mouse or with the arrow keys, to see its source.
      </p>
      <div className="pair">
        <Timeline
          title="This order"
          outcome="failed"
          trace={trace}
          showsAll={showsAll}
          selected={selected}
          onSelect={onSelect}
        />
        {passing && passing.length > 0 && (
          <Timeline
            title={decisions.minimized === 0 ? 'An order that passes' : 'With one departure undone'}
            outcome="passed"
            trace={passing}
            showsAll={showsAll}
            selected={selected}
            onSelect={onSelect}
          />
        )}
      </div>
      <div className="selected" aria-live="polite">
        {selected?.site ? (
          <Source site={selected.site} sources={sources} title={`${selected.task}: ${selected.label}`} around={4} />
        ) : (
          <p className="notice">This step has no line of source.</p>
        )}
      </div>
    </>
  );
}

/** Why a run fails, how to see it again, and the run itself. */
export function FailureStory({
  failure,
  command,
  sources,
}: {
  failure: Failure;
  command: string;
  sources: LoadSource;
}) {
  const { explanation, trace, waits, errorName, message, stack, site, output } = failure;
  const keys = trace
    .flatMap((step, place) => (step.key && step.site ? [{ ...step, place }] : []))
    .slice(0, MAX_KEY_LINES);
  return (
    <>
      <section className="card why" aria-label="Why it fails">
        <p className="explanation">{explanation}</p>
        <div className="pair">
          {keys.map((step, index) => (
            <Source
              key={index}
              site={step.site!}
              sources={sources}
              around={1}
              title={`${index + 1}. ${headingOf(trace, step.place)}, in ${step.task}`}
            />
          ))}
        </div>
        <Copy text={command} what="replay command" />
      </section>
      {waits && waits.length > 0 && (
        <>
          <h2>Who waits for whom</h2>
          <Cycle waits={waits} />
        </>
      )}
      {trace.length > 0 && <Orders failure={failure} sources={sources} />}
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
