// How a statement is shown, and how a request comes apart. The server may let others in between the statements of one
// query, and between a statement and the commit that follows from it.
import { shortened } from '../../protocol/text.ts';
import type { Request, Steps } from '../gateway/wire.ts';
import { accessesOf } from './accesses.ts';
import { int32, messageOf, messagesIn, readable, SYNC, typeOf } from './messages.ts';
import { tokensOf } from './tokens.ts';

const MAX_SHOWN_LENGTH = 500;
const MAX_DIVIDED_LENGTH = 20_000;

const FIRST_WORD = /^(?:[\s(]|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*([a-z]{1,20})\b/i;
/** These do the same in a batch as in a query. */
const DIVISIBLE =
  /^(select|insert|update|delete|merge|with|begin|start|commit|end|create\s+(table|schema|extension))\b/i;
/** These may write, be it through a function. */
const MAY_WRITE =
  /^\s*(insert|update|delete|merge|with|create\s+(table|schema|extension)|select\s+(\*\s+from\s+)?[\w."]+\()/i;
const SEVERAL = /;\s*\S/;

const NO_TYPES = Buffer.alloc(2);
const RUN_IT = [
  messageOf('B', '', '', Buffer.alloc(6)),
  messageOf('D', Buffer.from('P'), ''),
  messageOf('E', '', int32(0)),
];
/** What a batch is answered with, and a query is not. */
const OF_BATCHES = '12n';

export const shownSql = (sql: string): string => shortened(readable(sql).replace(/\s+/g, ' ').trim(), MAX_SHOWN_LENGTH);

export function namesOf(sql: string): Pick<Request, 'verb' | 'rest'> {
  const [start = '', word = 'statement'] = FIRST_WORD.exec(sql) ?? [];
  return { verb: word.toUpperCase(), rest: () => shownSql(sql.slice(start.length)) };
}

const commitOf = (verb: string): Request => ({ bytes: SYNC, verb: 'end', rest: () => `of ${verb}`, mayCommit: true });

/** For a batch that ends with its Sync. */
export function stepsOfBatch(request: Request, sql: string, inTransaction: boolean): Steps | undefined {
  if (inTransaction || !MAY_WRITE.test(sql)) return undefined;
  const first = { ...request, bytes: request.bytes.subarray(0, -SYNC.length), mayCommit: false };
  return { requests: [first, commitOf(request.verb)], join: (answers) => Buffer.concat(answers) };
}

function statementsIn(sql: string): string[] {
  if (!SEVERAL.test(sql)) return [sql.trim()];
  const tokens = tokensOf(sql);
  const starts = tokens.filter(({ text }, place) => text !== ';' && (tokens[place - 1]?.text ?? ';') === ';');
  return starts.map(({ start }, place) => sql.slice(start, starts[place + 1]?.start));
}

/** A query becomes a batch, which is one transaction in the same way. Comments may nest, so one with any stays whole. */
export function stepsOfQuery(sql: string, inTransaction: boolean): Steps | undefined {
  if (sql.length > MAX_DIVIDED_LENGTH || (SEVERAL.test(sql) && sql.includes('/*'))) return undefined;
  const statements = statementsIn(sql);
  const isWorthIt = statements.length > 1 || (!inTransaction && MAY_WRITE.test(sql));
  if (!isWorthIt || !statements.every((each) => DIVISIBLE.test(each))) return undefined;
  const requests = statements.map((each) => ({
    ...namesOf(each),
    accesses: () => accessesOf(each),
    bytes: Buffer.concat([messageOf('P', '', each, NO_TYPES), ...RUN_IT]),
    mayCommit: false,
  }));
  return {
    requests: [...requests, commitOf(requests.at(-1)!.verb)],
    join: (answers) => Buffer.concat(answers.flatMap(messagesIn).filter((each) => !OF_BATCHES.includes(typeOf(each)))),
  };
}
