/** Makes users' text fit to store and show: bounded, well formed, and with NUL as a visible symbol. */
export function storable(text: string, maxLength: number): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
  return cut.toWellFormed().replaceAll('\0', '␀');
}

const MAX_BRIEF_LENGTH = 110;

/** Keeps both ends, since a statement has its table and its conditions last. */
export function shortened(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  const head = Math.floor(maxLength / 3);
  return `${text.slice(0, head)}…${text.slice(head + 1 - maxLength)}`;
}

/** Cuts names that look generated, such as the id of a session or the hash of a script. */
export function withShortNames(text: string): string {
  return text.replace(/[\w-]{28,}/g, (word) => (/\d[a-z].*\d[a-z]/i.test(word) ? `${word.slice(0, 6)}…` : word));
}

/** A step's label, short enough to quote in a sentence: without its connection, a list of columns, or all of a generated name. */
export function brief(label: string): string {
  const text = (
    label.includes('(Postgres connection') ? label.replace(/"(\w+)"/g, '$1').replaceAll('public.', '') : label
  )
    .replace(/ \(\w+ connection \d+\)/, '')
    .replace(/^SELECT .{30,}? FROM /, 'SELECT … FROM ');
  return shortened(withShortNames(text), MAX_BRIEF_LENGTH);
}

/** With commas, and at most three decimals. `toLocaleString` would first load the locale, which takes 20 ms. */
export function grouped(amount: number): string {
  return String(Number(amount.toFixed(3))).replace(/\B(?=(\d{3})+(\.|$))/g, ',');
}

export function count(amount: number, noun: string): string {
  return `${grouped(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

export const inMiB = (bytes: number): string => `${grouped(Math.ceil((bytes / 2 ** 20) * 100) / 100)} MiB`;

/** Quotes one word for a POSIX shell, if it needs that. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
