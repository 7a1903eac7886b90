import type { Wait } from '../../../packages/protocol/index.ts';
import { place } from '../parts/format.ts';

const [WIDTH, HEIGHT] = [460, 280];
const [ACROSS, UP] = [165, 105];
const MAX_DRAWN = 8;
const MAX_LETTERS = 14;

const short = (text: string): string => (text.length > MAX_LETTERS ? `${text.slice(0, MAX_LETTERS - 1)}…` : text);

function Ring({ ring }: { ring: Wait[] }) {
  const pointAt = (turn: number): [number, number] => {
    const angle = (2 * Math.PI * turn) / ring.length + Math.PI;
    return [WIDTH / 2 + ACROSS * Math.cos(angle), HEIGHT / 2 + UP * Math.sin(angle)];
  };
  const gap = Math.min(0.36, 0.055 * ring.length);
  return (
    <svg
      viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
      role="img"
      aria-label={`A cycle of ${ring.length} tasks, each of which waits for the next`}
    >
      <marker id="arrow" viewBox="0 0 10 10" refX="8" refY="5" markerWidth="6" markerHeight="6" orient="auto">
        <path d="M0 0 10 5 0 10z" />
      </marker>
      {ring.map(({ task, label }, index) => {
        const [[x, y], [labelX, labelY]] = [pointAt(index), pointAt(index + 0.5)];
        return (
          <g key={index}>
            <path
              className="edge"
              markerEnd="url(#arrow)"
              d={`M${pointAt(index + gap).join(' ')} A${ACROSS} ${UP} 0 ${ring.length === 1 ? 1 : 0} 1 ${pointAt(index + 1 - gap).join(' ')}`}
            />
            <text className="label" x={labelX} y={labelY} dy="0.32em">
              {short(label)}
            </text>
            <rect x={x - 58} y={y - 16} width="116" height="32" rx="16" />
            <text x={x} y={y} dy="0.32em">
              {short(task)}
            </text>
          </g>
        );
      })}
    </svg>
  );
}

/** Who waits for whom in a deadlock. */
export function Cycle({ waits }: { waits: Wait[] }) {
  const ring = waits.filter(({ inCycle }) => inCycle);
  return (
    <div className="cycle card">
      {ring.length > 0 && ring.length <= MAX_DRAWN && <Ring ring={ring} />}
      <ul>
        {waits.map(({ task, label, site, heldBy, inCycle }, index) => (
          <li key={index} className={inCycle || ring.length === 0 ? undefined : 'dim'}>
            <strong>{task}</strong> waits for <code>{label}</code>
            {site && ` at ${place(site)}`}
            {inCycle &&
              heldBy.length > 0 &&
              `, held by ${heldBy.map((holder) => holder.task + (holder.site ? ` since ${place(holder.site)}` : '')).join(' and ')}`}
          </li>
        ))}
      </ul>
    </div>
  );
}
