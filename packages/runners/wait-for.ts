import { current } from '../engine/index.ts';

/** A poll may take this many of the slowest calls longer than it asks, since its limit was meant for real time. */
const GRACE_CALLS = 30;

export const graceMs = (): number => GRACE_CALLS * (current.run?.limits.maxLatencyMs ?? 0);

/** Polls until the condition stops throwing. */
export async function waitFor<T>(
  condition: () => T | Promise<T>,
  { interval = 50, timeout = 1000 }: { interval?: number; timeout?: number },
): Promise<T> {
  const deadlineMs = Date.now() + timeout + graceMs();
  for (;;) {
    try {
      return await condition();
    } catch (error) {
      if (Date.now() >= deadlineMs) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, interval));
  }
}
