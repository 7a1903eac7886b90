import { scaleLinear, scaleLog } from 'd3-scale';
import { area, line } from 'd3-shape';
import { brief, number } from './format.ts';

const [WIDTH, HEIGHT] = [460, 210];
const MARGIN = { left: 48, right: 22, top: 12, bottom: 28 };

export interface Dot {
  x: number;
  y: number;
  /** Says what `x` stands for. */
  label: string;
}

/** One series as a line. `tickOf` names the places on the x axis, which is otherwise a count on a log scale. */
export function Chart({ title, dots, tickOf }: { title: string; dots: Dot[]; tickOf?: (x: number) => string }) {
  const last = dots.at(-1)!;
  const x = (tickOf ? scaleLinear : scaleLog)([dots[0]!.x, last.x], [MARGIN.left, WIDTH - MARGIN.right]);
  const ticks = x
    .ticks(5)
    .filter((tick) => Number.isInteger(tickOf || last.x < 10 * dots[0]!.x ? tick : Math.log10(tick)));
  const y = scaleLinear([0, Math.max(1, ...dots.map((dot) => dot.y))], [HEIGHT - MARGIN.bottom, MARGIN.top]).nice(4);
  const [across, up] = [(dot: Dot) => x(dot.x), (dot: Dot) => y(dot.y)];
  return (
    <figure className="chart">
      <figcaption>{title}</figcaption>
      <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label={`${title}: ${number(last.y)} at ${last.label}`}>
        {y
          .ticks(4)
          .filter(Number.isInteger)
          .map((tick) => (
            <g key={tick} transform={`translate(0 ${y(tick)})`}>
              <line x1={MARGIN.left} x2={WIDTH - MARGIN.right} />
              <text x={MARGIN.left - 8} dy="0.32em" textAnchor="end">
                {brief(tick)}
              </text>
            </g>
          ))}
        {ticks.map((tick) => (
          <text key={tick} x={x(tick)} y={HEIGHT - 8} textAnchor="middle">
            {(tickOf ?? brief)(tick)}
          </text>
        ))}
        <path className="area" d={area(across, y(0), up)(dots)!} />
        <path className="curve" d={line(across, up)(dots)!} />
        {dots.map((dot) => (
          <circle key={dot.x} cx={across(dot)} cy={up(dot)} r="3">
            <title>{`${number(dot.y)} at ${dot.label}`}</title>
          </circle>
        ))}
      </svg>
    </figure>
  );
}
