// Turns a client's command into the one that the server gets. Each has one reply, so all work within MULTI.
import { outOfBounds, unrepeatable } from '../gateway/server.ts';
import { RELAYED, UNREPEATABLE, withPrelude } from './prelude.ts';
import { commandOf } from './resp.ts';
import type { Scripts } from './scripts.ts';

const OUT_OF_BOUNDS = /^(MIGRATE|REPLICAOF|SLAVEOF|FAILOVER|P?SYNC|MODULE)$/;
const NO_SCRIPT = '0'.repeat(40);

/** The place of each blocking command's time-out, in seconds. A negative one counts from the end. */
const TIMEOUT_PLACES: Record<string, number> = {
  BLPOP: -1,
  BRPOP: -1,
  BRPOPLPUSH: -1,
  BLMOVE: -1,
  BZPOPMIN: -1,
  BZPOPMAX: -1,
  BLMPOP: 1,
  BZMPOP: 1,
};

export interface Outgoing {
  bytes: Buffer;
  /** Set if it may block. 0 is for ever. */
  timeoutMs?: number;
  /** Whether it runs as a script, and so may set a deadline or publish. */
  isScript?: boolean;
}

export interface Context {
  scripts: Scripts;
  /** The server's name for the script that does one command. */
  relay: string;
  /** The last argument of each script. */
  facts: string;
}

/** A command that does nothing but give this reply. */
export const replying = (lua: string): Outgoing => ({ bytes: commandOf('EVAL', `return ${lua}`, 0) });
export const OK = replying("redis.status_reply('OK')");
export const echoing = (text: string): Outgoing => ({ bytes: commandOf('ECHO', text) });

const upper = (word: Buffer | undefined): string => word?.toString('latin1', 0, 40).toUpperCase() ?? '';

export const nameOf = (words: Buffer[]): [name: string, second: string] => [upper(words[0]), upper(words[1])];

/** The server waits for ever, and a timer of the run ends the wait. */
function blocking(bytes: Buffer, words: Buffer[], place: number, unitMs: number): Outgoing {
  const timeoutMs = Math.ceil(Number(String(words.at(place) ?? '').trim() || NaN) * unitMs);
  // The server has its own words for a time-out that is none.
  if (!(timeoutMs >= 0 && timeoutMs < Infinity)) return { bytes };
  return { bytes: commandOf(...words.with(place, Buffer.from('0'))), timeoutMs };
}

async function evaluating(name: string, [, given, ...rest]: Buffer[], { scripts, facts }: Context): Promise<Outgoing> {
  const suffix = name.endsWith('_RO') ? '_RO' : '';
  const sha = name.includes('SHA') ? String(given) : await scripts.load(given!);
  if (sha === undefined) return { bytes: commandOf(name, withPrelude(given!), ...rest) };
  return {
    bytes: commandOf(`EVALSHA${suffix}`, scripts.nameOnServer(sha) ?? NO_SCRIPT, ...rest, facts),
    isScript: true,
  };
}

async function managing(action: string, given: Buffer[], scripts: Scripts): Promise<Outgoing | undefined> {
  if (action === 'EXISTS')
    return replying(`{${given.map((sha) => (scripts.nameOnServer(String(sha)) ? 1 : 0)).join()}}`);
  if (action === 'FLUSH') return (scripts.flush(), OK);
  const sha = action === 'LOAD' && given.length === 1 ? await scripts.load(given[0]!) : undefined;
  return sha === undefined ? undefined : echoing(sha);
}

function configuring(given: Buffer[]): void {
  for (let place = 0; place < given.length; place += 2) {
    const setting = `${String(given[place])} ${String(given[place + 1])}`.toLowerCase();
    if (!/^(notify-keyspace-events .*|maxmemory-policy noeviction|appendonly no|save )$/.test(setting))
      throw unrepeatable(`CONFIG SET ${String(given[place]).slice(0, 100)}`);
  }
}

/** Throws a `Refusal` for what would leave the server, or could not repeat. */
export async function translate(bytes: Buffer, words: Buffer[], context: Context): Promise<Outgoing> {
  const [name, second] = nameOf(words);
  if (RELAYED.test(name) && (name !== 'SET' || words.length > 4))
    return { bytes: commandOf('EVALSHA', context.relay, 0, ...words, context.facts), isScript: true };
  if (OUT_OF_BOUNDS.test(name)) throw outOfBounds(name);
  const refused = UNREPEATABLE.find((each) => each === name || each === `${name} ${second}`);
  if (refused) throw unrepeatable(refused);
  if (Object.hasOwn(TIMEOUT_PLACES, name)) return blocking(bytes, words, TIMEOUT_PLACES[name]!, 1000);
  // With too few keys, the server turns it down before it runs anything.
  if (/^EVAL(SHA)?(_RO)?$/.test(name) && Number(String(words[2])) <= words.length - 3)
    return evaluating(name, words, context);
  switch (name) {
    case 'XREAD':
    case 'XREADGROUP': {
      const options = words.map(upper);
      const place = options.indexOf('BLOCK', name === 'XREAD' ? 1 : 4);
      return place > 0 && place < options.indexOf('STREAMS') ? blocking(bytes, words, place + 1, 1) : { bytes };
    }
    case 'SCRIPT':
      return (await managing(second, words.slice(2), context.scripts)) ?? { bytes };
    case 'CONFIG':
      if (second === 'SET') configuring(words.slice(2));
      return { bytes };
    case 'AUTH':
      return OK;
    case 'HELLO': {
      const place = words.map(upper).indexOf('AUTH', 2);
      return { bytes: place < 0 ? bytes : commandOf(...words.toSpliced(place, 3)) };
    }
    case 'WAIT':
      return replying('0');
    default:
      return { bytes };
  }
}
