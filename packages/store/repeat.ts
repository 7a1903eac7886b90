import type { Logger } from 'pino';
import type { Part } from './context.ts';

export interface Repeating extends Part {
  /** Has the next round start now, or as soon as the current one is over. */
  wake(): void;
}

/** Does some work over and over, one round at a time. A round that fails is logged, and the next comes after the pause. */
export function repeat(what: string, pauseMs: number, log: Logger, work: () => Promise<void>): Repeating {
  let [stopped, woken] = [false, false];
  let endPause = (): void => {};
  const running = (async () => {
    while (!stopped) {
      woken = false;
      await work().catch((error) => log.warn({ err: error }, `${what} failed, and will be tried again`));
      if (woken || stopped) continue;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, pauseMs);
        endPause = () => resolve(clearTimeout(timer));
      });
    }
  })();
  return {
    wake() {
      woken = true;
      endPause();
    },
    stop() {
      stopped = true;
      endPause();
      return running;
    },
  };
}
