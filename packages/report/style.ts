type Paint = (text: string) => string;

export interface Style {
  bold: Paint;
  dim: Paint;
  red: Paint;
  green: Paint;
  yellow: Paint;
  /** The width of the page, in characters. */
  columns: number;
}

export const PLAIN: Style = { bold: String, dim: String, red: String, green: String, yellow: String, columns: 100 };

/** Shows control characters as symbols, so that users' text cannot drive the terminal. Keeps newlines. */
export function harmless(text: string): string {
  return text
    .replace(/\r\n/g, '\n')
    .replace(/\t/g, '  ')
    .replace(/[^\n\P{Cc}]/gu, (control) => (control < ' ' ? String.fromCharCode(0x2400 + control.charCodeAt(0)) : '�'));
}

export function oneLine(text: string): string {
  return harmless(text).replaceAll('\n', '␊');
}

export function indent(text: string, by = '  '): string {
  return text.replace(/^(?=.)/gm, by);
}
