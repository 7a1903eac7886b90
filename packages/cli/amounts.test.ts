import { expect, test } from 'vitest';
import { parseDurationMs, parseInteger } from './amounts.ts';

test('durations are read as people write them', () => {
  const durations = { '1m30s': 90_000, '2 m': 120_000, '1h 5 min': 3_900_000, '1.5S': 1500, '1,500ms': 1500, 7: 7000 };
  for (const [text, ms] of Object.entries(durations)) expect(parseDurationMs('--time', text, 's'), text).toBe(ms);
  for (const text of ['', '1m30', '1,5s', '-1s', '2 days', 's'])
    expect(() => parseDurationMs('--time', text, 's'), text).toThrow(/--time takes a duration such as/);
});

test('so are counts', () => {
  for (const text of ['10,000', '10_000', '10 000', '1e4', ' 10000 '])
    expect(parseInteger('--runs', text), text).toBe(10_000);
  for (const text of ['', '10,00', '1,5', '1.5', '-1'])
    expect(() => parseInteger('--runs', text), text).toThrow(/whole number/);
});
