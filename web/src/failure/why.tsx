import type { Failure, TraceStep } from '../../../packages/protocol/index.ts';
import { headingOf, sidesIn } from '../../../packages/protocol/trace.ts';
import { Copy } from '../parts/copy.tsx';
import { place as placeOf } from '../parts/format.ts';
import { type LoadSource, Source } from '../parts/source.tsx';

const MAX_KEY_LINES = 4;

function Side({
  trace,
  place,
  number,
  sources,
}: {
  trace: TraceStep[];
  place: number;
  number: number;
  sources: LoadSource;
}) {
  const { task, touched, site, origin, next } = trace[place]!;
  return (
    <div className="stack side">
      <p>
        <span className="ordinal">{number}</span>
        <strong>{task}</strong> {touched}
        <code>{headingOf(trace, place)}</code>
      </p>
      {site && <Source site={site} sources={sources} around={1} />}
      {origin && origin.file !== site?.file && <p className="dim">In the library: {placeOf(origin)}</p>}
      {next && <Source site={next} sources={sources} around={1} title="Goes on at" />}
    </div>
  );
}

/** The two steps that conflict, then the trigger. A failure that has no such pair shows its key steps. */
export function Why({ failure, command, sources }: { failure: Failure; command: string; sources: LoadSource }) {
  const { explanation, conflict, trace } = failure;
  const keys = trace.flatMap(({ key, site }, place) => (key && site ? place : [])).slice(0, MAX_KEY_LINES);
  return (
    <section className="card why" aria-label="Why it fails">
      <p className="explanation">{conflict?.summary ?? explanation}</p>
      <div className="pair">
        {(conflict ? sidesIn(trace) : keys).map((place, index) => (
          <Side key={place} trace={trace} place={place} number={index + 1} sources={sources} />
        ))}
      </div>
      {conflict && <p>{conflict.trigger}</p>}
      {conflict?.anomaly && (
        <p>
          <span className="anomaly">{conflict.anomaly}</span> {conflict.repair}
        </p>
      )}
      <Copy text={command} what="replay command" />
    </section>
  );
}
