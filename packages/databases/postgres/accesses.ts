// Which tables and channels a statement touches, and how. It only serves to explain a failure, so what it cannot
// make out is left unsaid.
import type { Access } from '../../engine/index.ts';
import { Cursor, messagesIn, readable, typeOf } from './messages.ts';
import { tokensOf } from './tokens.ts';

const MAX_READ_LENGTH = 20_000;
const NAME = /^("|[a-z_\x80-\xff])/i;
const CLAUSE = /^(where|from|returning|order|limit|for|group|;)$/;
/** What a queue of jobs calls the column that says which job it is. */
const JOB_COLUMNS = ['name', 'task_identifier', 'task', 'kind', 'type', 'queue', 'id'];

/** A name with its schema or table is one word, without quotes. */
function wordsOf(sql: string): string[] {
  const words: string[] = [];
  let end = -1;
  for (const { text, word, start } of tokensOf(sql.slice(0, MAX_READ_LENGTH))) {
    const goesOn = start === end && (text.startsWith('.') || words.at(-1)!.endsWith('.'));
    const own = text.startsWith('"') || text.startsWith("'") ? text : word;
    words.push((goesOn ? words.pop()! : '') + own);
    end = start + text.length;
  }
  return words;
}

const bare = (word: string): string => readable(word.split('.').at(-1)!.replaceAll('"', ''));

class Statement {
  constructor(
    private readonly words: string[],
    private readonly values: (string | undefined)[],
  ) {}

  accesses(): Access[] {
    const { words } = this;
    const locks = words.some((word, place) => word === 'for' && /^(update|share|no|key)$/.test(words[place + 1] ?? ''));
    return words.flatMap((word, place): Access[] => {
      const [before = '', next = ''] = [
        words[place - 1],
        words[place + 1] === 'only' ? words[place + 2] : words[place + 1],
      ];
      const table = (use: Access['use'], more?: object): Access[] =>
        NAME.test(next)
          ? [{ kind: 'table', id: bare(next), name: bare(next), use, row: this.rowFrom(place), ...more }]
          : [];
      if (place === 0 && (word === 'listen' || word === 'notify')) return [channel(bare(next), word)];
      if (word === 'pg_notify') return [channel(this.valueOf(words[place + 2]) ?? '', 'notify')];
      if (word === 'into' && before === 'insert')
        return table(words.includes('conflict') ? 'change' : 'create', { row: {} });
      if (word === 'update' && !/^(for|key|do|on)$/.test(before)) return table(...this.changeFrom(place));
      if (word === 'from' && before === 'delete') return table('delete');
      if ((word !== 'from' && word !== 'join') || words[place + 2] === '(' || before === 'distinct') return [];
      return [...table('read'), ...(locks ? table('lock') : [])];
    });
  }

  private valueOf(word = ''): string | undefined {
    if (word.startsWith('$')) return this.values[Number(word.slice(1)) - 1];
    return word.startsWith("'") ? readable(word.slice(1, -1)) : /^[\d.]+$/.test(word) ? word : undefined;
  }

  /** The words of the next clause that begins so, if there is one. */
  private clause(keyword: string, from: number): string[] {
    const start = this.words.indexOf(keyword, from);
    const rest = start < 0 ? [] : this.words.slice(start + 1);
    let depth = 0;
    const end = rest.findIndex(
      (word) => (depth += Number(word === '(') - Number(word === ')')) < 0 || (depth === 0 && CLAUSE.test(word)),
    );
    return end < 0 ? rest : rest.slice(0, end);
  }

  /** The columns that its conditions fix. */
  private rowFrom(place: number): Record<string, string> {
    const words = this.clause('where', place).filter((word) => word !== '(' && word !== ')');
    if (words.some((word) => word === 'or' || word === 'not' || word === 'select')) return {};
    const pairs = words.flatMap((word, at) => {
      const isWhole = /^(and|::)?$/.test(words[at + 2] ?? '');
      const value = (word === '=' || word === 'in') && isWhole ? this.valueOf(words[at + 1]) : undefined;
      return value !== undefined && NAME.test(words[at - 1] ?? '') ? [[bare(words[at - 1]!), value] as const] : [];
    });
    return Object.fromEntries(pairs);
  }

  /** An update replaces unless it reads a column that it sets. */
  private changeFrom(place: number): [Access['use'], Pick<Access, 'columns'>] {
    const words = this.clause('set', place);
    const isTarget = (at: number): boolean => words[at + 1] === '=' && (at === 0 || words[at - 1] === ',');
    const columns = words.filter((_word, at) => isTarget(at)).map(bare);
    const read = [...words.filter((_word, at) => !isTarget(at)), ...this.clause('where', place)];
    const builds = read.some((word) => NAME.test(word) && columns.includes(bare(word)) && !isKey(bare(word)));
    return [builds ? 'change' : 'replace', { columns: columns.filter((column) => !isKey(column)) }];
  }
}

/** Some libraries set the key of a row to what it is. */
const isKey = (column: string): boolean => column === 'id';

const channel = (name: string, use: 'listen' | 'notify'): Access => ({
  kind: 'channel',
  id: name,
  name: `the channel ${name}`,
  use,
});

/** `values` are its parameters, as text. */
export function accessesOf(sql: string, values: (string | undefined)[] = []): Access[] {
  const statements: string[][] = [[]];
  for (const word of wordsOf(sql)) {
    if (word === ';') statements.push([]);
    else statements.at(-1)!.push(word);
  }
  return statements.flatMap((words) => new Statement(words, values).accesses());
}

export function wasInVain(answer: Buffer): boolean {
  const tags = messagesIn(answer).flatMap((each) => (typeOf(each) === 'C' ? new Cursor(each).text() : []));
  return tags.length > 0 && tags.every((tag) => /^(ROLLBACK|(UPDATE|DELETE|INSERT 0) 0)$/.test(tag));
}

/** Workers claim a job with SKIP LOCKED. Gives the name in the one row that such a statement has returned. */
export function jobIn(sql: string, answer: Buffer): string | undefined {
  if (!/\bskip\s+locked\b/i.test(sql)) return undefined;
  const messages = messagesIn(answer);
  const [head, rows] = [messages.find((each) => typeOf(each) === 'T'), messages.filter((each) => typeOf(each) === 'D')];
  if (head === undefined || rows.length !== 1) return undefined;
  const [fields, values] = [new Cursor(head), new Cursor(rows[0]!)];
  // Nine numbers of two bytes follow each name.
  const names = fields.list(() => [fields.text(), ...Array.from({ length: 9 }, () => fields.int16())][0]);
  const row = values.list(() => values.value());
  return row[names.indexOf(JOB_COLUMNS.find((name) => names.includes(name)))]?.toString();
}
