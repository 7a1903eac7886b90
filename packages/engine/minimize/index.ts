// Drops departures for as long as the failure stays, and says why the rest matter.
// It is handed a function that tries a schedule, and may not know how or where that runs.
export { type Explanation, explain } from './explain.ts';
export { type Attempt, type Attempter, type Budget, minimize } from './minimize.ts';
