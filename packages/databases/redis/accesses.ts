// Which keys and channels a command touches, and how. It only serves to explain a failure.
import type { Access, Use } from '../../engine/index.ts';
import { parse, type Value } from './resp.ts';

const MAX_KEYS = 20;

const SCRIPTS = /^(EVAL|EVALSHA)(_RO)?$/;
const KEYLESS =
  /^(AUTH|HELLO|CLIENT|SELECT|PING|ECHO|QUIT|INFO|TIME|MULTI|EXEC|DISCARD|(UN)?WATCH|SCRIPT|CONFIG|FLUSH\w+|KEYS|SCAN|COMMAND|[PS]?UNSUBSCRIBE)$/;

const USES: [RegExp, Use][] = [
  [/^(EXISTS|TYPE|P?TTL)$/, 'look'],
  [/^(DEL|UNLINK|GETDEL)$/, 'delete'],
  [/^[HM]?SETNX$/, 'create'],
  [/^(SET|P?SETEX|MSET|HM?SET|GETSET)$/, 'replace'],
  [/^[PS]?SUBSCRIBE$/, 'listen'],
  [/^S?PUBLISH$/, 'notify'],
];

function keysOf(verb: string, words: string[]): string[] {
  if (SCRIPTS.test(verb)) return words.slice(2, 2 + Number(words[1]));
  if (/^(MGET|DEL|UNLINK|EXISTS|[PS]?SUBSCRIBE)$/.test(verb)) return words;
  if (/^MSET/.test(verb)) return words.filter((_word, place) => place % 2 === 0);
  if (/MOVE$|POPLPUSH$|^RENAME/.test(verb)) return words.slice(0, 2);
  const streams = verb.startsWith('XREAD') ? words.findIndex((word) => /^streams$/i.test(word)) + 1 : 0;
  return words.slice(streams, streams + 1);
}

/** `words` follow the verb. `reads` says whether the command changes nothing. */
export function accessesOf(verb: string, words: string[], reads: boolean): Access[] {
  if (KEYLESS.test(verb)) return [];
  const isIfAbsent = verb === 'SET' && words.slice(2).some((word) => /^nx$/i.test(word));
  const use = isIfAbsent
    ? 'create'
    : (USES.find(([pattern]) => pattern.test(verb))?.[1] ?? (reads ? 'read' : 'change'));
  const columns = /^HM?SET$/.test(verb) ? words.filter((_word, place) => place % 2 === 1) : undefined;
  return keysOf(verb, words)
    .slice(0, MAX_KEYS)
    .map((id) =>
      use === 'listen' || use === 'notify'
        ? { kind: 'channel', id, name: `the channel ${id}`, use }
        : { kind: 'key', id, name: id, use, columns },
    );
}

/** A nil answers a transaction that WATCH has called off, and a SET whose condition does not hold. */
export function wasInVain(verb: string, answer: Buffer): boolean {
  const start = answer.toString('latin1', 0, 4);
  return /^(EXEC|SET)$/.test(verb) ? /^([*$]-1|_)\r/.test(start) : /NX$|^DEL$/.test(verb) && start === ':0\r\n';
}

function nameIn(value: Value): string | undefined {
  if (!Array.isArray(value)) return undefined;
  const fields = value.map((each, place) => (place % 2 === 0 && Buffer.isBuffer(each) ? each.toString() : ''));
  const name = value[fields.indexOf('name') + 1];
  if (fields.includes('name') && fields.includes('data') && Buffer.isBuffer(name)) return name.toString();
  return value.map(nameIn).find(Boolean);
}

/** Workers claim a job with a script, which answers with its hash. Gives the name in one that has a name and data. */
export function jobIn(verb: string, answer: Buffer): string | undefined {
  try {
    return SCRIPTS.test(verb) ? nameIn(parse(answer)) : undefined;
  } catch {
    return undefined;
  }
}
