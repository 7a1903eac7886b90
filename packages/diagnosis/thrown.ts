// Code can throw anything, including objects whose getters throw in turn.
import { inspect, stripVTControlCharacters, types } from 'node:util';

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

const MAX_CAUSES = 5;

/** The error, the one that it wraps, and so on. */
export function causesOf(thrown: unknown): Error[] {
  const causes = [];
  for (let error = thrown; isError(error) && causes.length < MAX_CAUSES; error = error.cause) causes.push(error);
  return causes;
}

export function errorNameOf(value: unknown): string {
  try {
    if (!isError(value)) return typeof value;
    // Under any runner a failed assertion has one name, and so a failure has one signature.
    if (value.constructor.name === 'JestAssertionError') return 'AssertionError';
    return value.name === 'Error' ? value.constructor.name || 'Error' : String(value.name);
  } catch {
    return 'Error';
  }
}

export function messageOfThrown(value: unknown): string {
  try {
    if (isError(value)) return stripVTControlCharacters(String(value.message));
    return typeof value === 'string' ? value : inspect(value);
  } catch {
    return 'An error that cannot be read';
  }
}
