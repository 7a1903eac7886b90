import { shortened } from '../../protocol/text.ts';
import { Backlog } from '../gateway/backlog.ts';
import { shownValue } from '../gateway/text.ts';
import type { Reader, Request, Wire } from '../gateway/wire.ts';
import { accessesOf, jobIn, wasInVain } from './accesses.ts';
import { commandOf, takeValue } from './resp.ts';

const MAX_SHOWN_WORDS = 100;
const MAX_SHOWN_LENGTH = 500;
const STAR = 42;

/** Commands that change nothing which outlives their connection. */
export const READS =
  /^(AUTH|HELLO|CLIENT|SELECT|PING|ECHO|QUIT|INFO|TIME|MULTI|DISCARD|(UN)?WATCH|SCRIPT|[PS]?(UN)?SUBSCRIBE|EXISTS|TYPE|KEYS|[HSZ]?SCAN|P?TTL|M?GET|HM?GET|HGETALL|[HLX]LEN|[SZ]CARD|SMEMBERS|SISMEMBER|LRANGE|LINDEX|[XZ](REV)?RANGE\w*|ZSCORE|ZCOUNT|XREAD)$/;

export const isInMultiAfter = (verb: string, wasInMulti: boolean): boolean =>
  verb === 'MULTI' || (wasInMulti && !/^(EXEC|DISCARD|RESET)$/.test(verb));

/** A command that is typed as one line. */
function takeInline(backlog: Backlog): Buffer[] | undefined {
  const bytes = backlog.peek(backlog.length)!;
  if (!/[a-z\r\n]/i.test(bytes.toString('latin1', 0, 1)))
    throw new Error("it is not in Redis's protocol. Check the port, and turn TLS off");
  const end = bytes.indexOf(10);
  const words =
    end < 0
      ? undefined
      : backlog
          .take(end + 1)!
          .toString()
          .match(/\S+/g);
  return words === undefined ? undefined : (words ?? []).map((word) => Buffer.from(word));
}

function requestOf(bytes: Buffer, words: Buffer[], isQueued: boolean): Request {
  const verb = words[0]!.toString('latin1', 0, 40).toUpperCase();
  const shown = (): string[] =>
    verb === 'AUTH' || verb === 'HELLO' ? [] : words.slice(1, MAX_SHOWN_WORDS).map((word) => shownValue(word, /^\S+$/));
  return {
    bytes,
    verb,
    rest: () => shortened(shown().join(' '), MAX_SHOWN_LENGTH),
    accesses: () => accessesOf(verb, words.slice(1, MAX_SHOWN_WORDS).map(String), READS.test(verb)),
    wasInVain: (answer) => wasInVain(verb, answer),
    jobIn: (answer) => jobIn(verb, answer),
    isQueued: isQueued && isInMultiAfter(verb, true),
    mayCommit: verb === 'EXEC' || (!isQueued && !READS.test(verb)),
  };
}

function newReader(): Reader {
  const backlog = new Backlog();
  let isInMulti = false;
  return (chunk) => {
    const requests: Request[] = [];
    backlog.add(chunk);
    while (backlog.length > 0) {
      const isInline = backlog.peek(1)![0] !== STAR;
      const parsed = isInline ? undefined : takeValue(backlog);
      const words = isInline ? takeInline(backlog) : parsed?.value;
      if (words === undefined) break;
      if (!Array.isArray(words) || !words.every((word) => Buffer.isBuffer(word)))
        throw new Error('a command is no list of strings');
      if (words.length === 0) continue;
      const request = requestOf(parsed?.bytes ?? commandOf(...words), words, isInMulti);
      isInMulti = isInMultiAfter(request.verb, isInMulti);
      requests.push(request);
    }
    return requests;
  };
}

export const REDIS: Wire = {
  title: 'Redis',
  ports: [6379, 6380],
  scheme: /^(redis|rediss|valkey)$/i,
  settingName: /(^|_)(REDIS|VALKEY)_?(TEST_)?PORT$/,
  socketPath: /(redis|valkey)[\w-]*\.sock$/,
  settingsObject: /redis|valkey/i,
  clients: /node_modules\/(ioredis|iovalkey|redis|@redis\/client)\//,
  variableName: /^REDIS_URL$/,
  originAt: (port, password) => `redis://${password && `default:${password}@`}127.0.0.1:${port}`,
  variablesAt: (port, password) => ({ REDIS_URL: REDIS.originAt(port, password) }),
  password: '',
  hearsHangUp: true,
  commitMs: 0,
  newReader,
};
