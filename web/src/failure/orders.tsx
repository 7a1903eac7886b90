import { useMemo, useState } from 'react';
import { formatChromeTrace } from '../../../packages/protocol/chrome-trace.ts';
import type { Failure, TraceStep } from '../../../packages/protocol/index.ts';
import { count } from '../../../packages/protocol/text.ts';
import { place } from '../parts/format.ts';
import { type LoadSource, Source } from '../parts/source.tsx';
import { Diagram, lanesOf } from './diagram.tsx';
import { withKeysOf } from './rows.ts';

const [FAILING, PASSING] = ['Failing order', 'Passing twin'];

const firstToSee = (trace: TraceStep[]): TraceStep | undefined =>
  trace.find(({ side }) => side) ?? trace.find(({ key }) => key) ?? trace.at(-1);

function save(test: string, failure: Failure): void {
  const href = URL.createObjectURL(new Blob([formatChromeTrace([{ test, failure }])], { type: 'application/json' }));
  Object.assign(document.createElement('a'), { href, download: `heddle-${failure.signature}.json` }).click();
  URL.revokeObjectURL(href);
}

/** The failing run and, one switch away, its twin. */
export function Orders({ test, failure, sources }: { test: string; failure: Failure; sources: LoadSource }) {
  const { trace, twin, decisions } = failure;
  const runs = useMemo(
    () => new Map([[FAILING, trace], ...(twin?.length ? [[PASSING, withKeysOf(trace, twin)] as const] : [])]),
    [trace, twin],
  );
  const order = useMemo(() => lanesOf([...trace, ...(twin ?? [])]), [trace, twin]);
  const [title, setTitle] = useState(FAILING);
  const [selected, select] = useState(() => firstToSee(trace));
  const [showsAll, showAll] = useState(false);
  const shown = runs.get(title)!;
  return (
    <>
      <h2>The order</h2>
      <div className="toolbar">
        {runs.size > 1 && (
          <div className="switch" role="group" aria-label="Order">
            {[...runs].map(([name, steps]) => (
              <button
                key={name}
                className={name === FAILING ? 'fails' : 'passes'}
                aria-pressed={name === title}
                onClick={() => (setTitle(name), select(firstToSee(steps)))}
              >
                {name}
              </button>
            ))}
          </div>
        )}
        <label className="check">
          <input type="checkbox" checked={showsAll} onChange={({ target }) => showAll(target.checked)} /> Show all{' '}
          {count(shown.length, 'step')}
        </label>
        <button title="In Chrome's trace format, which Perfetto opens" onClick={() => save(test, failure)}>
          Save trace
        </button>
      </div>
      <Diagram
        key={title}
        title={title}
        trace={shown}
        order={order}
        showsAll={showsAll}
        selected={selected}
        onSelect={select}
      />
      <p className="dim caption">
        Minimized from {count(decisions.found, 'departure')} from the natural schedule to {decisions.minimized}. Select
        a step, by mouse or with the arrow keys, to see its source. Enter opens a line that stands for several.
      </p>
      <div className="selected" aria-live="polite">
        {selected?.site ? (
          <Source site={selected.site} sources={sources} title={`${selected.task}: ${selected.label}`} around={4} />
        ) : (
          <p className="notice">This step has no line of source.</p>
        )}
        {selected?.origin && selected.origin.file !== selected.site?.file && (
          <p className="dim caption">In the library: {place(selected.origin)}</p>
        )}
      </div>
    </>
  );
}
