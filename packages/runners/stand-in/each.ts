import { format, inspect } from 'node:util';

/** The cases of `each`: a list, or a table written as a template. */
export function casesOf(table: unknown[], cells: unknown[]): unknown[] {
  if (!('raw' in table)) return table;
  const headings = String(table[0])
    .split('|')
    .map((heading) => heading.trim());
  const row = (index: number): object =>
    Object.fromEntries(headings.map((heading, column) => [heading, cells[index * headings.length + column]]));
  return Array.from({ length: cells.length / headings.length }, (_, index) => row(index));
}

/** Fills in `%s` and its kin, `%#`, `%$` and `$field`. */
export function titleFor(template: string, values: unknown[], index: number): string {
  const rest = [...values];
  const [first] = values;
  const placeholder = (mark: string): string => {
    if (mark === '%#' || mark === '%$') return String(index + Number(mark === '%$'));
    return mark === '%%' ? '%' : format(mark === '%p' ? '%o' : mark, rest.shift());
  };
  const field = (whole: string, path: string): string => {
    if (typeof first !== 'object' || first === null) return whole;
    return inspect(path.split('.').reduce((value: unknown, key) => Reflect.get(Object(value) as object, key), first));
  };
  return template.replace(/%[sdifjoOp#$%]/g, placeholder).replace(/\$([\w.]*\w)/g, field);
}
