import { useState } from 'react';
import type { Coverage, Point } from '../../../packages/protocol/index.ts';
import { shortPlace } from '../parts/format.ts';
import { type LoadSource, Source } from '../parts/source.tsx';

type Pair = Coverage['orderings']['pairs'][number];

const nameOf = ({ site, label }: Point): string => (site ? shortPlace(site) : label);

/** Which pairs of lines have raced. Each pair has one cell, below the diagonal. */
export function Matrix({
  orderings: { sites, pairs },
  sources,
}: {
  orderings: Coverage['orderings'];
  sources: LoadSource;
}) {
  const cellOf = ({ first, second }: Pair): string => `${Math.max(first, second)} ${Math.min(first, second)}`;
  const cells = new Map(pairs.map((pair) => [cellOf(pair), pair]));
  const [cell, choose] = useState<string>();
  const chosen = cells.get(cell!) ?? pairs.find(({ bothWays }) => !bothWays) ?? pairs[0];
  if (chosen === undefined) return <p className="notice">No two lines were ever pending together.</p>;
  const describe = ({ first, second, bothWays }: Pair): string =>
    bothWays
      ? `${nameOf(sites[first]!)} and ${nameOf(sites[second]!)} were seen in both orders.`
      : `${nameOf(sites[first]!)} always went before ${nameOf(sites[second]!)}.`;
  return (
    <div className="pair">
      <div className="matrix card">
        <table aria-label="Pairs of lines">
          <tbody>
            {sites.map((point, row) => (
              <tr key={row}>
                <th scope="row" title={point.label}>
                  {nameOf(point)}
                </th>
                {sites.slice(0, row).map((_, column) => {
                  const pair = cells.get(`${row} ${column}`);
                  return (
                    <td key={column}>
                      {pair && (
                        <button
                          className={pair.bothWays ? 'both' : 'one'}
                          aria-label={describe(pair)}
                          title={describe(pair)}
                          aria-pressed={pair === chosen}
                          onClick={() => choose(cellOf(pair))}
                        >
                          {pair.bothWays ? '⇄' : '→'}
                        </button>
                      )}
                    </td>
                  );
                })}
                <td className="diagonal" colSpan={sites.length - row}>
                  {point.site ? `:${point.site.line}` : '·'}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
        <p className="legend">
          <span>
            <i className="both">⇄</i> both orders
          </span>{' '}
          <span>
            <i className="one">→</i> only one
          </span>{' '}
          <span>
            <i /> never pending together
          </span>
        </p>
      </div>
      <div className="stack" aria-live="polite">
        <strong>{describe(chosen)}</strong>
        {[sites[chosen.first]!, sites[chosen.second]!].map(
          ({ site }, index) => site && <Source key={index} site={site} sources={sources} />,
        )}
      </div>
    </div>
  );
}
