// Code can throw anything, including objects whose getters throw in turn.
import { inspect, types } from 'node:util';

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

export function errorNameOf(value: unknown): string {
  try {
    if (!isError(value)) return typeof value;
    return value.name === 'Error' ? value.constructor.name || 'Error' : String(value.name);
  } catch {
    return 'Error';
  }
}

export function messageOfThrown(value: unknown): string {
  try {
    if (isError(value)) return String(value.message);
    return typeof value === 'string' ? value : inspect(value);
  } catch {
    return 'An error that cannot be read';
  }
}
