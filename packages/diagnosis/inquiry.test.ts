import { expect, test } from 'vitest';
import { Inquiry } from './inquiry.ts';

const departures = [
  { type: 'choice', event: 1, value: 1 },
  { type: 'latency', event: 2, value: 900 },
];

/** Judges a failure that needs a cut read and a slow call. */
async function causeOf({ isTimeOut, slownessMs, maxSeconds }) {
  const failing = { signature: 'it', steps: [], slownessMs, origin: { step: 0, isTimeOut } };
  const observe = async (trial) => (trial.departures.length === 2 ? failing : { signature: null, steps: [] });
  const terms = { maxSlownessMs: 100, maxLatencyMs: 1000, maxSeconds };
  const inquiry = new Inquiry(observe, { departures, limits: {} }, terms, false);
  return inquiry.judge(await inquiry.minimize(failing), failing);
}

test('a time-out among slow calls is no race for want of time to minimize it', async () => {
  const cutShort = { isTimeOut: true, slownessMs: 900, maxSeconds: -1 };
  expect(await causeOf(cutShort)).toEqual({ cause: 'slowness', slownessMs: 900 });
  for (const change of [{ isTimeOut: false }, { slownessMs: 100 }, { maxSeconds: undefined }])
    expect(await causeOf({ ...cutShort, ...change })).toEqual({ cause: 'race' });
});
