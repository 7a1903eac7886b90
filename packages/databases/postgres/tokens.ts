const TOKEN =
  /--.*|\/\*[^]*?\*\/|e'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*'|'[^']*(?:''[^']*)*'|"[^"]*(?:""[^"]*)*"|(\$(?:[a-z_\x80-\xff][\w\x80-\xff]*)?\$)[^]*?\1|[\w\x80-\xff$.]+|::|\S/gi;

export interface Token {
  text: string;
  /** In lower case. */
  word: string;
  start: number;
  /** Of a text in dollar quotes. */
  quote: string | undefined;
}

/** Without comments. */
export function tokensOf(sql: string): Token[] {
  return [...sql.matchAll(TOKEN)]
    .filter(([text]) => !text.startsWith('--') && !text.startsWith('/*'))
    .map(({ 0: text, 1: quote, index }) => ({ text, word: text.toLowerCase(), start: index, quote }));
}
