import type { CSSProperties } from 'react';
import type { TraceStep } from '../../../packages/protocol/index.ts';
import { count } from '../../../packages/protocol/text.ts';
import { type Line, titleOf } from '../../../packages/protocol/trace.ts';
import { number, shortPlace } from '../parts/format.ts';

interface Props {
  trace: TraceStep[];
  line: Line;
  laneOf: (name: string) => number;
  /** Whether its group has been opened. */
  isOpen: boolean;
  onToggle: () => void;
}

/** One line of a diagram: its words, over an arrow or a dot. */
export function Step({ trace, line, laneOf, isOpen, onToggle }: Props) {
  const { task, timeMs, site, key, side, pending, skipped, from, to } = trace[line.place]!;
  const [start, end] = [laneOf(from ?? task), laneOf(to ?? task)];
  const lanes = { '--left': Math.min(start, end), '--right': Math.max(start, end) } as CSSProperties;
  const direction = start === end ? 'dot' : start < end ? 'arrow right' : 'arrow left';
  const route = from ? `From ${from} to ${task}` : to ? `From ${task} to ${to}` : `In ${task}`;
  return (
    <>
      <span className="time">{pending ? 'never' : `${number(timeMs)} ms`}</span>
      <span
        className={['event', key && 'key', side && 'side', pending && 'pending'].filter(Boolean).join(' ')}
        style={lanes}
      >
        <span className="step">
          <span className="unseen">
            {key && 'Key step. '}
            {route}:{' '}
          </span>
          {side && <span className="ordinal">{side}</span>}
          <b>{titleOf(trace, line)}</b>{' '}
          <small>
            {skipped ? `after ${count(skipped, 'step')} not kept` : site && shortPlace(site)}
            {(line.steps > 1 || isOpen) && (
              <span className="toggle" onClick={onToggle}>
                {isOpen ? 'Close' : `${line.steps} steps`}
              </span>
            )}
          </small>
        </span>
        <span className={`mark ${direction}`} />
      </span>
    </>
  );
}
