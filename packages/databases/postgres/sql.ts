// Rewrites the few words of SQL that read a real clock or set a real timer. It reads tokens and no grammar, so
// that it passes whatever any version of the server accepts.
import { outOfBounds, Refusal, unrepeatable } from '../gateway/server.ts';
import { CLOCK_WORDS } from './functions.ts';
import { isTimeout, type TimeoutChange, TIMEOUTS } from './timeouts.ts';
import { tokensOf } from './tokens.ts';

const MAX_KEPT = 2000;
const MAX_KEPT_LENGTH = 10_000;

const DAYS = { today: '', tomorrow: ' + 1', yesterday: ' - 1' };
const WORTH_READING = new RegExp(
  [...Object.keys(CLOCK_WORDS), ...TIMEOUTS, "'(now|today|tomorrow|yesterday)'"]
    .concat('program|dblink|postgres_fdw|subscription|system|tablesample|(reset|discard)\\s+all')
    .join('|'),
  'i',
);
const TIME_TYPE = /^(timestamp|timestamptz|date|time|timetz)$/;

export interface Reading {
  sql: string;
  changes: TimeoutChange[];
}

const unquoted = (word: string): string => word.replace(/^['"]|['"]$/g, '');

/** One statement's tokens, seen from one of them. */
type Around = (offset: number) => string;

function check(at: Around, statement: string[]): void {
  const word = at(0);
  if (word === 'program' && statement.includes('copy') && /^(from|to)$/.test(at(-1)) && /^e?['$]/.test(at(1)))
    throw outOfBounds('COPY … PROGRAM');
  if (/^(\w+\.)?dblink(_\w+)?$/.test(word) && at(1) === '(') throw outOfBounds('dblink');
  if (unquoted(word) === 'postgres_fdw' && at(-1) === 'wrapper') throw outOfBounds('postgres_fdw');
  if (word === 'subscription' && at(-1) === 'create') throw outOfBounds('CREATE SUBSCRIPTION');
  if (word === 'system' && at(-1) === 'alter') throw unrepeatable('ALTER SYSTEM');
  if (word === 'tablesample' && !statement.includes('repeatable')) throw unrepeatable('TABLESAMPLE without REPEATABLE');
  if (/^'(now|today|tomorrow|yesterday)'$/.test(word) && at(1) !== '::' && TIME_TYPE.test(at(-1)))
    throw new Refusal(
      `${at(-1)} ${word} reads the server's real clock. Write ${word}::${at(-1)}, which reads the run's.`,
    );
}

function replacementOf(at: Around): string | undefined {
  const word = at(0);
  const name = unquoted(word);
  if (Object.hasOwn(CLOCK_WORDS, word) && at(-1) !== 'as' && !at(-1).endsWith('.'))
    return `"${word}"${at(1) === '(' ? '' : '()'}`;
  if (word[0] === "'" && at(1) === '::') {
    const isTime = TIME_TYPE.test(at(2)) || (at(2) === 'text' && at(3) === '::' && TIME_TYPE.test(at(4)));
    if (isTime && name === 'now') return 'now()';
    if (isTime && Object.hasOwn(DAYS, name)) return `("current_date"()${DAYS[name as keyof typeof DAYS]})`;
  }
  if (!isTimeout(name)) return undefined;
  if (word[0] !== "'") return /^(set|local|session|reset|show)$/.test(at(-1)) ? `heddle.${name}` : undefined;
  return /(^|\.)(set_config|current_setting)$/.test(at(-2)) ? `'heddle.${name}'` : undefined;
}

function changeOf(at: Around, [first]: string[]): TimeoutChange | undefined {
  const name = unquoted(at(0));
  if (name === 'all' && /^(reset|discard)$/.test(at(-1))) return { isLocal: false };
  if (!isTimeout(name)) return undefined;
  if (first === 'reset') return { name, isLocal: false };
  if (first === 'set' && at(2) === 'default') return { name, isLocal: at(-1) === 'local' };
  if (first === 'set') return { name, value: unquoted(at(2)), isLocal: at(-1) === 'local' };
  if (!at(-2).endsWith('set_config')) return undefined;
  return { name, value: unquoted(at(2)), isLocal: /true|'t'/.test(at(at(3) === '::' ? 6 : 4)) };
}

function rewrite(sql: string, changes: TimeoutChange[]): string {
  const tokens = tokensOf(sql);
  let result = '';
  let copied = 0;
  for (let first = 0, end; first < tokens.length; first = end + 1) {
    for (end = first; end < tokens.length && tokens[end]!.word !== ';';) end++;
    const own = tokens.slice(first, end);
    const statement = own.map(({ word }) => word);
    const hasCode =
      statement[0] === 'do' || (statement[0] === 'create' && /function|procedure/.test(statement.slice(1, 4).join()));
    for (const [place, { text, start, quote }] of own.entries()) {
      const at: Around = (offset) => statement[place + offset] ?? '';
      let replacement: string | undefined;
      if (hasCode && (quote || text[0] === "'") && (statement[0] === 'do' || at(-1) === 'as')) {
        const mark = quote ?? "'";
        const body = text.slice(mark.length, -mark.length);
        const code = quote ? rewrite(body, []) : rewrite(body.replaceAll("''", "'"), []).replaceAll("'", "''");
        replacement = mark + code + mark;
      } else {
        check(at, statement);
        replacement = replacementOf(at);
        const change = changeOf(at, statement);
        if (change) changes.push(change);
      }
      if (replacement === undefined) continue;
      result += sql.slice(copied, start) + replacement;
      copied = start + text.length;
    }
  }
  return result + sql.slice(copied);
}

const kept = new Map<string, Reading>();

/** Throws a `Refusal` for what would leave the server, or could not repeat. */
export function readSql(sql: string): Reading {
  let reading = kept.get(sql);
  if (reading !== undefined) return reading;
  const changes: TimeoutChange[] = [];
  reading = { sql: WORTH_READING.test(sql) ? rewrite(sql, changes) : sql, changes };
  if (kept.size === MAX_KEPT) kept.clear();
  if (sql.length <= MAX_KEPT_LENGTH) kept.set(sql, reading);
  return reading;
}
