import type { Report } from './report.ts';
import { count, grouped } from './text.ts';

function oddsOf(chance: number, runs: number): string {
  if (chance >= 0.995) return 'almost surely';
  if (chance >= 0.01) return `with a chance of ${Math.round(chance * 100)}%`;
  const [bound, oneIn] = chance > 0 ? ['about', 1 / chance] : ['under', runs];
  return `with a chance of ${bound} 1 in ${grouped(Math.round(oneIn))}`;
}

/** Says whether more runs are worth it. */
export function coverageAdviceOf({
  exhausted,
  runs,
  coverage: { estimate },
}: Pick<Report, 'exhausted' | 'runs' | 'coverage'>): string {
  if (exhausted) return 'Every schedule has been run.';
  if (runs < 10) return 'There were too few runs to say what is left.';
  const left = estimate.schedulesLeft
    ? ` At least about ${count(estimate.schedulesLeft, 'schedule')} remain${estimate.schedulesLeft === 1 ? 's' : ''}.`
    : '';
  return `One more run shows a new schedule ${oddsOf(estimate.newSchedule, runs)}, and a new ordering ${oddsOf(estimate.newOrdering, runs)}.${left}`;
}
