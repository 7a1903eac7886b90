import { decode } from '@jridgewell/sourcemap-codec';

interface Edit {
  start: number;
  end: number;
  text: string;
}

/** As V8 counts lines. */
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

function lastAtOrBefore(sorted: number[], value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle]! <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** For each line of compiled code, pairs of a column and the source's line, wherever that line changes. */
export function linesFrom(mappings: string): number[][] {
  return decode(mappings).map((segments) => {
    const pairs: number[] = [];
    for (const [column, , line] of segments)
      if (line !== undefined && pairs.at(-1) !== line + 1) pairs.push(column, line + 1);
    return pairs;
  });
}

/** Changes to one text. None adds or removes a line, so only columns need to be followed. */
export class Edits {
  private readonly edits: Edit[] = [];
  private readonly lineStarts: number[];

  constructor(
    readonly text: string,
    private readonly lines: number[][] | undefined,
  ) {
    this.lineStarts = [0, ...[...text.matchAll(LINE_BREAK)].map(({ index, 0: { length } }) => index + length)];
  }

  /** Adds text between marks, by which a run takes it out of a function's `toString()` again. */
  insert(offset: number, text: string): void {
    this.edits.push({ start: offset, end: offset, text: ` /*<*/${text}/*>*/` });
  }

  replace(start: number, end: number, text: string): void {
    const breaks = this.text.slice(start, end).match(LINE_BREAK) ?? [];
    this.edits.push({ start, end, text: text + breaks.join('') });
  }

  /** Undefined for what a compiler has added. */
  sourceLineAt(offset: number): number | undefined {
    const line = lastAtOrBefore(this.lineStarts, offset);
    if (this.lines === undefined) return line + 1;
    const pairs = this.lines[line] ?? [];
    let place = 0;
    while (pairs[place + 2]! <= offset - this.lineStarts[line]!) place += 2;
    return pairs[place + 1];
  }

  apply(): { code: string; lines: number[][] | undefined } {
    const lines = this.lines?.map((pairs) => [...pairs]);
    let [code, position] = ['', 0];
    for (const { start, end, text } of this.edits.sort((a, b) => a.start - b.start || a.end - b.end)) {
      code += this.text.slice(position, start) + text;
      position = end;
      const line = lastAtOrBefore(this.lineStarts, start);
      const before = this.lines?.[line] ?? [];
      for (let place = 2; place < before.length; place += 2)
        if (before[place]! > start - this.lineStarts[line]!) lines![line]![place]! += text.length - (end - start);
    }
    return { code: code + this.text.slice(position), lines };
  }
}
