import { databaseWaitsOf } from '../databases/index.ts';
import { type Event, labelOf, type Recorder, type Run } from '../engine/index.ts';
import { MAX_WAITS } from '../protocol/limits.ts';
import { at } from './stack.ts';

const HEADLINES = {
  waiting: 'Statements wait for locks:',
  broken: 'In this run the database broke a deadlock, by failing one of these statements:',
};

/** Says which transaction holds what, in lines to follow a failure's message. Empty if no statement waits, or did. */
export function describeDatabaseWaits(run: Run, recorder: Recorder, which: keyof typeof HEADLINES): string {
  const quote = (statement: Event, connection: string): string =>
    `"${labelOf(statement).replace(` (${connection})`, '')}"${at(recorder.placeOf(statement).site)}`;
  const waits = databaseWaitsOf(run)[which];
  const lines = waits
    .slice(0, MAX_WAITS)
    .flatMap(({ connection, statement, what, holders }) => [
      `  ${connection} waits for ${what}, in ${quote(statement, connection)}`,
      ...holders.map(
        (holder) =>
          `    held by ${holder.connection}${holder.since ? `, since ${quote(holder.since, holder.connection)}` : ''}`,
      ),
    ]);
  return lines.length === 0 ? '' : `\n${[HEADLINES[which], ...lines].join('\n')}`;
}
