import { inspect } from 'node:util';
import { storable } from '../../protocol/text.ts';
import type { Entry } from './history.ts';

const MAX_CELL_LENGTH = 60;

const show = (value: unknown): string => inspect(value, { breakLength: Infinity, compact: true, depth: 2 });

export const callOf = ({ name, args }: Pick<Entry, 'name' | 'args'>): string =>
  storable(`${name}(${args.map(show).join(', ')})`, MAX_CELL_LENGTH);

const resultOf = ({ outcome }: Entry): string =>
  storable(
    'error' in outcome ? `throws ${outcome.error.replaceAll('\n', ' ')}` : `→ ${show(outcome.value)}`,
    MAX_CELL_LENGTH,
  );

/** The calls downwards in time, with a column for each task. A call that nothing overlaps takes one line. */
export function formatHistory(history: Entry[]): string {
  const lanes = [...new Set(history.map(({ lane }) => lane))].sort();
  const rows = [lanes];
  for (const moment of history.flatMap(({ start, end }) => [start, end]).sort((a, b) => a - b)) {
    if (history.some(({ start, end }) => start === moment && end === start + 1)) continue;
    const cellOf = (lane: string): string => {
      const entry = history.find((each) => each.lane === lane && each.start <= moment && moment <= each.end);
      if (entry === undefined) return '';
      if (entry.end === entry.start + 1) return `${callOf(entry)} ${resultOf(entry)}`;
      return moment === entry.start ? callOf(entry) : moment === entry.end ? `└ ${resultOf(entry)}` : '│';
    };
    rows.push(lanes.map(cellOf));
  }
  const widths = lanes.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  return rows
    .map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column]!)).join('    ')}`.trimEnd())
    .join('\n');
}
