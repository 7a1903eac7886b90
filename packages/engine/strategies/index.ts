import type { SearchOptions } from '../../protocol/index.ts';
import type { Strategy } from '../strategy.ts';
import { Pct } from './pct.ts';
import { portfolio, type Search } from './portfolio.ts';
import { Random } from './random.ts';

export type { Search };

function only(strategy: Strategy): Search {
  return { learns: strategy.end !== undefined, strategyFor: () => strategy };
}

export function createSearch(options: SearchOptions): Search {
  switch (options.strategy) {
    case 'portfolio':
      return portfolio();
    case 'random':
      return only(new Random());
    case 'pct':
      return only(new Pct(options.depth));
  }
}
