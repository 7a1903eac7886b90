import { useState } from 'react';
import type { TraceStep } from '../../../packages/protocol/index.ts';
import { count } from '../../../packages/protocol/text.ts';
import { headingOf, stepsThatMatter } from '../../../packages/protocol/trace.ts';
import { place } from './format.ts';

/** Beyond this many tasks, the further ones share the last column. */
const MAX_COLUMNS = 8;

/** The steps of a run, downwards in time, with one column for each task. */
export function Trace({ trace }: { trace: TraceStep[] }) {
  const [whole, setWhole] = useState(false);
  const shown = whole ? trace.map((_, index) => index) : stepsThatMatter(trace);
  const tasks = [...new Set(shown.map((index) => trace[index]!.task))];
  const columns = tasks.length > MAX_COLUMNS ? [...tasks.slice(0, MAX_COLUMNS - 1), 'other tasks'] : tasks;
  return (
    <>
      <div className="scroll">
        <table className="trace">
          <thead>
            <tr>
              <th>Time</th>
              {columns.map((task, column) => (
                <th key={column}>{task}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((index) => {
              const { task, timeMs, site, code, key } = trace[index]!;
              const own = Math.min(tasks.indexOf(task), MAX_COLUMNS - 1);
              return (
                <tr key={index}>
                  <td className="dim">{timeMs} ms</td>
                  {columns.map((_, column) => (
                    <td key={column}>
                      {column === own && (
                        <div className={key ? 'step key' : 'step'}>
                          <strong>{headingOf(trace, index)}</strong>{' '}
                          {site && <span className="dim">{place(site)}</span>}
                          {code && <code>{code}</code>}
                        </div>
                      )}
                    </td>
                  ))}
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
      {shown.length < trace.length && (
        <button onClick={() => setWhole(true)}>Show all {count(trace.length, 'step')}</button>
      )}
    </>
  );
}
