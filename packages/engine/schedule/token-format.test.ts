import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeToken, encodeToken } from './token-format.ts';

const number = fc.maxSafeNat();
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const departure = fc.oneof(
  record({ type: fc.constantFrom('order', 'latency', 'pause', 'split'), event: number, value: number }),
  record({ type: fc.constant('choice'), event: number, value: number, ordinal: fc.nat() }),
);
const tokens = record({
  test: number,
  file: number,
  signature: number,
  steps: number,
  fingerprint: number,
  dataSeed: number,
  limits: record({
    maxSteps: number,
    maxLatencyMs: number,
    maxStallMs: number,
    maxSpuriousWakeups: number,
    faults: fc.boolean(),
    races: fc.boolean(),
  }),
  departures: fc.array(departure),
});

test('a token is one shell word, and gives back what went in', () => {
  const holds = (token) => {
    expect(encodeToken(token)).toMatch(/^h1_[\w-]+$/);
    expect(decodeToken(encodeToken(token))).toEqual(token);
  };
  fc.assert(fc.property(tokens, holds), { seed: 1 });
});

test('a token that has lost a letter is refused', () => {
  const holds = (token, place) => {
    const letters = [...encodeToken(token)];
    expect(() => decodeToken(letters.toSpliced(place % letters.length, 1).join(''))).toThrow(/cut off or mangled/);
  };
  fc.assert(fc.property(tokens, fc.nat(), holds), { seed: 1 });
});

test('a token of a later format asks for an upgrade', () => {
  expect(() => decodeToken('h3_AAAA')).toThrow(/Upgrade Heddle/);
});

test('a token holds its databases, the command that prepares them, and the programs that may run', () => {
  const wanted = fc.record(
    {
      postgres: fc.constant(true),
      redis: fc.constant(true),
      prepare: fc.string({ unit: 'grapheme', minLength: 1 }),
      allowExec: fc.constantFrom(['git'], ['cat', 'größe']),
    },
    { requiredKeys: [] },
  );
  const holds = (given, databases) => {
    const token = { ...given, limits: { ...given.limits, startMs: 0, needs: 0, ...databases } };
    expect(decodeToken(encodeToken(token))).toEqual(token);
  };
  fc.assert(fc.property(tokens, wanted, holds), { seed: 1 });
});
