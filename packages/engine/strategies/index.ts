// What makes the decisions of a search, with one file or folder for each strategy.
// A strategy picks among the events that it is offered, and may not know how a run is recorded or minimized.
import type { SearchOptions } from '../../protocol/index.ts';
import type { StrategySource } from './strategy-source.ts';
import type { Strategy } from '../run/strategy.ts';
import { Dfs } from './dfs/dfs.ts';
import { Guided } from './guided/guided.ts';
import { Pct } from './pct.ts';
import { portfolio } from './portfolio.ts';
import { Pos } from './pos.ts';
import { Random } from './random.ts';
import { RoundRobin } from './round-robin.ts';
import { Surw } from './uniform/surw.ts';
import { Urw } from './uniform/urw.ts';

export { sampleStrategy } from './sample.ts';
export type { StrategySource };

const only = (strategy: Strategy): StrategySource => ({ strategyFor: () => strategy });

export function createStrategySource(options: SearchOptions, cursor?: string | null): StrategySource {
  switch (options.strategy) {
    case 'portfolio':
      return portfolio();
    case 'random':
      return only(new Random());
    case 'pct':
      return only(new Pct(options.depth));
    case 'pos':
      return only(new Pos());
    case 'urw':
      return only(new Urw());
    case 'surw':
      return only(new Surw());
    case 'guided':
      return only(new Guided());
    case 'round-robin':
      return only(new RoundRobin());
    case 'dfs': {
      const dfs = new Dfs(options, cursor);
      return { ...only(dfs), walk: dfs.path };
    }
  }
}
