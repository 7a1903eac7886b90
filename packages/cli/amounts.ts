// Numbers and durations, as people write them.
import { HeddleError } from '../protocol/error.ts';

/** Digits may be grouped in threes by commas or spaces, and anyhow by underscores. */
const INTEGER = /^(\d[\d_]*(e\d+)?|\d{1,3}([,\s]\d{3})+)$/;
const AMOUNT = /(\d{1,3}(?:,\d{3})+|\d[\d_]*(?:\.\d+)?|\.\d+)\s*([a-z]*)\s*/gy;

const UNITS: [RegExp, ms: number][] = [
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
];

const numberOf = (digits: string): number => Number(digits.replace(/[_,\s]/g, ''));

export function parseInteger(flag: string, text: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  const value = INTEGER.test(text.trim()) ? numberOf(text) : NaN;
  if (value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? '' : ` from ${min} to ${max}`;
  throw new HeddleError(`${flag} takes a whole number${range}, not "${text}".`);
}

/** Only a number that stands alone may lack its unit, since `1m30` could mean anything. */
export function parseDurationMs(flag: string, text: string, bareUnit: 'ms' | 's'): number {
  const plain = text.trim().toLowerCase();
  const parts = [...plain.matchAll(AMOUNT)];
  const totalMs = parts.reduce((sum, [, amount, unit]) => {
    const [, ms = NaN] = UNITS.find(([names]) => names.test(unit || (parts.length === 1 ? bareUnit : ''))) ?? [];
    return sum + numberOf(amount!) * ms;
  }, 0);
  const isWhole = plain !== '' && parts.map(([part]) => part).join('') === plain;
  if (isWhole && !Number.isNaN(totalMs)) return Math.round(totalMs);
  throw new HeddleError(`${flag} takes a duration such as 500ms, 30s, 1m30s or 1h, not "${text}".`);
}
