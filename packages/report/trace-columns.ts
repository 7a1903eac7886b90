import type { TraceStep } from '../protocol/index.ts';
import { count } from '../protocol/text.ts';
import { headingOf, stepsThatMatter } from '../protocol/trace.ts';
import { oneLine, type Style } from './style.ts';

const MIN_COLUMN_WIDTH = 24;
const TIME_WIDTH = 11;
const MAX_HEADING_LINES = 4;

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

/** Lays the steps out downwards in time, with one column for each task. */
export function formatColumns(trace: TraceStep[], style: Style): string {
  const shown = stepsThatMatter(trace);
  const tasks = [...new Set(shown.map((place) => trace[place]!.task))];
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
  shown.forEach((place, index) => {
    const { task, timeMs, site, code, origin, key } = trace[place]!;
    const from = (shown[index - 1] ?? -1) + 1;
    const hidden = trace.slice(from, place + 1).reduce((sum, step) => sum + (step.skipped ?? 0), place - from);
    if (hidden > 0) lines.push(row('', 0, style.dim(`⋮ ${count(hidden, 'other step')}`)));
    const column = tasks.indexOf(task);
    // The last column has no neighbour to keep clear of.
    const room = Math.max(width, style.columns - TIME_WIDTH - 4 - column * (width + 2)) - 2;
    const [heading, ...more] = wrap(headingOf(trace, place), room);
    const marked = (text: string): string => (key ? style.yellow(style.bold(text)) : text);
    lines.push(row(`${timeMs} ms`, column, marked(`${key ? '▶' : '•'} ${heading}`)));
    for (const line of more) lines.push(row('', column, marked(`  ${line}`)));
    const where = site ? cut(`${site.file}:${site.line}`, room, 'end') : '';
    if (site) lines.push(row('', column, `  ${style.dim(where)}`));
    if (key && code) lines.push(row('', column, `  ${cut(code, room)}`));
    if (key && origin && origin.file !== site?.file) {
      lines.push(row('', column, `  ${style.dim(`in ${cut(`${origin.file}:${origin.line}`, room - 3, 'end')}`)}`));
    }
  });
  return lines.join('\n');
}
