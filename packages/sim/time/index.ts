// Puts Node's clocks, timers and immediates on the run's virtual clock.
// It may not know files or sockets, nor choose when a timer fires.
export { simulateRealms, simulateTime } from './clocks.ts';
export { simulateTimerPromises } from './timer-promises.ts';
export { simulateTimers } from './timers.ts';
