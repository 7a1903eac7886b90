// How statements and their values are shown in a trace.
const MAX_VALUE_LENGTH = 60;

/** Text is quoted if `isPlain` does not match it. Other bytes are in hex. */
export function shownValue(value: Buffer, isPlain: RegExp): string {
  const text = value.toString('utf8', 0, 4 * MAX_VALUE_LENGTH);
  const cut = (shown: string): string =>
    shown.length > MAX_VALUE_LENGTH ? `${shown.slice(0, MAX_VALUE_LENGTH - 1)}…` : shown;
  // eslint-disable-next-line no-control-regex
  if (/[\0-\b\x0e-\x1f\ufffd]/.test(text.slice(0, MAX_VALUE_LENGTH)))
    return cut(`\\x${value.toString('hex', 0, MAX_VALUE_LENGTH)}`);
  return isPlain.test(text) ? cut(text) : `'${cut(text.replace(/\s+/g, ' '))}'`;
}
