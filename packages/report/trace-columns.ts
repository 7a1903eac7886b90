import type { TraceStep } from '../protocol/index.ts';
import { count } from '../protocol/text.ts';
import { linesOf, placesThatMatter, titleOf } from '../protocol/trace.ts';
import { oneLine, type Style } from './style.ts';

const MIN_COLUMN_WIDTH = 24;
const TIME_WIDTH = 11;
const MAX_HEADING_LINES = 4;
const SIDES = { 1: '①', 2: '②' };

function cut(text: string, width: number, keep: 'start' | 'end' = 'start'): string {
  const line = [...oneLine(text)];
  if (line.length <= width) return line.join('');
  return keep === 'start' ? `${line.slice(0, width - 1).join('')}…` : `…${line.slice(1 - width).join('')}`;
}

/** A statement has its parameters and its connection at its end, so a long one loses its middle. */
function wrap(text: string, width: number): string[] {
  const lines = oneLine(text).match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S{${width}}`, 'gu')) ?? [''];
  if (lines.length <= MAX_HEADING_LINES) return lines;
  return [cut(`${lines[0]}…`, width), ...lines.slice(1 - MAX_HEADING_LINES)];
}

/** Lays the steps out downwards in time, with one column for each lane. */
export function formatColumns(trace: TraceStep[], style: Style): string {
  const all = linesOf(trace);
  const matters = placesThatMatter(trace);
  const tasks = [...new Set(all.flatMap(({ place }) => (matters.has(place) ? trace[place]!.task : [])))];
  const width = Math.max(MIN_COLUMN_WIDTH, Math.floor((style.columns - TIME_WIDTH - 4) / tasks.length) - 2);
  const row = (time: string, column: number, text: string): string => {
    const lanes = `${style.dim('│')}${' '.repeat(width + 1)}`.repeat(column);
    return `${style.dim(time.padStart(TIME_WIDTH - 2))}  ${lanes}${text}`;
  };
  const lines = [
    row(
      '',
      0,
      style.bold(
        tasks
          .map((task) => cut(task, width).padEnd(width + 2))
          .join('')
          .trimEnd(),
      ),
    ),
  ];
  let hidden = 0;
  function fold(): void {
    if (hidden > 0) lines.push(row('', 0, style.dim(`⋮ ${count(hidden, 'other step')}`)));
    hidden = 0;
  }
  for (const line of all) {
    const { task, timeMs, site, key, side, pending, from, skipped = 0 } = trace[line.place]!;
    hidden += skipped + (matters.has(line.place) ? 0 : line.steps);
    if (!matters.has(line.place)) continue;
    fold();
    const column = tasks.indexOf(task);
    // The last column has no neighbour to keep clear of.
    const room = Math.max(width, style.columns - TIME_WIDTH - 4 - column * (width + 2)) - 2;
    const sender = from !== undefined && tasks.includes(from) ? ` ← ${from}` : '';
    const [heading, ...more] = wrap(titleOf(trace, line) + sender, room);
    const marked = (text: string): string => (key ? style.yellow(style.bold(text)) : text);
    lines.push(
      row(pending ? '' : `${timeMs} ms`, column, marked(`${side ? SIDES[side] : key ? '▶' : '•'} ${heading}`)),
    );
    for (const text of more) lines.push(row('', column, marked(`  ${text}`)));
    if (site) lines.push(row('', column, `  ${style.dim(cut(`${site.file}:${site.line}`, room, 'end'))}`));
  }
  fold();
  return lines.join('\n');
}
