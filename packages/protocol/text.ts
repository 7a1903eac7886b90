/** Makes users' text fit to store and show: bounded, well formed, and with NUL as a visible symbol. */
export function storable(text: string, maxLength: number): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
  return cut.toWellFormed().replaceAll('\0', '␀');
}

/** With commas, and at most three decimals. `toLocaleString` would first load the locale, which takes 20 ms. */
export function grouped(amount: number): string {
  return String(Number(amount.toFixed(3))).replace(/\B(?=(\d{3})+(\.|$))/g, ',');
}

export function count(amount: number, noun: string): string {
  return `${grouped(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Quotes one word for a POSIX shell, if it needs that. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
