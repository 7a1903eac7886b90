// Finds the addresses at which a project's own settings expect its databases.
import { readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseEnv } from 'node:util';
import { glob } from 'tinyglobby';
import type { DatabaseAddress, DatabaseKind } from '../../protocol/databases.ts';
import { decodeSource } from '../../protocol/source-encoding.ts';
import { type Address, addressesInText, addressesInVariables, canonical } from '../gateway/addresses.ts';
import type { Wire } from '../gateway/wire.ts';
import { WIRES } from '../wires.ts';

const MAX_FILES = 500;
const MAX_FILE_BYTES = 2 ** 18;
const MAX_DEPTH = 4;

const NAMES = '*config*,*compose*,*settings*,*data{-,}source*,knexfile,db,database,connection,redis,env,package';
const ENDINGS = '{js,cjs,mjs,ts,cts,mts,json,yml,yaml}';
const PATTERNS = ['**/.env*', '**/*.env', `**/{${NAMES}}.${ENDINGS}`, `**/config/*.${ENDINGS}`];
const IGNORED = ['**/node_modules/**', '**/.git/**', '**/*.{test,spec}.*'];

const isOfVariables = (file: string): boolean => /^\.env|\.env$/.test(basename(file));

/** Node's parser takes a line of spaces for the start of the next name. */
const variablesIn = (text: string): NodeJS.ProcessEnv =>
  parseEnv(text.replace(/[\r\n]\s*/g, '\n')) as NodeJS.ProcessEnv;

/** As in `{ host: 'db', port: 5544, database: 'shop' }`, and as compose publishes a port. */
function addressesInSettings(wire: Wire, text: string): Address[] {
  const inObjects = [...text.matchAll(/[^{}]{0,30}\{[^{}]{0,1000}\}/g)].flatMap(([object]) => {
    const [, port] = /\bport['"]?\s*:[^,\n]*?\b(\d{4,5})\b/.exec(object) ?? [];
    const [, host = 'localhost'] = /\bhost['"]?\s*:[^,\n]*?['"]([\w.-]+)['"]/.exec(object) ?? [];
    return port && wire.settingsObject.test(object) ? [{ host: canonical(host), port: Number(port) }] : [];
  });
  const published = [...text.matchAll(new RegExp(`\\b(\\d{4,5})\\}?:${wire.ports[0]}\\b`, 'g'))];
  return [...inObjects, ...published.map(([, port]) => ({ host: 'localhost', port: Number(port) }))];
}

/** `shareable` lacks the other hosts that only files of variables name, which may be secret. */
export async function findAddresses(
  root: string,
  kinds: DatabaseKind[],
): Promise<Record<'all' | 'shareable', DatabaseAddress[]>> {
  const files = await glob(PATTERNS, {
    cwd: root,
    dot: true,
    deep: MAX_DEPTH,
    ignore: IGNORED,
    followSymbolicLinks: false,
  });
  const [all, shareable] = [new Map<string, DatabaseAddress>(), new Map<string, DatabaseAddress>()];
  for (const file of files
    .sort((a, b) => a.split('/').length - b.split('/').length || (a < b ? -1 : 1))
    .slice(0, MAX_FILES)) {
    const text = textOf(join(root, file));
    for (const kind of kinds) {
      const wire = WIRES[kind];
      const found = isOfVariables(file)
        ? addressesInVariables(wire, variablesIn(text))
        : [...addressesInText(wire, text), ...addressesInSettings(wire, text)];
      for (const { host, port } of found.filter((each) => !wire.ports.includes(each.port)))
        for (const list of host === 'localhost' || !isOfVariables(file) ? [all, shareable] : [all])
          list.set(`${host}:${port}`, { kind, host, port });
    }
  }
  return { all: [...all.values()], shareable: [...shareable.values()] };
}

/** Empty for a file that is too large to be settings, or cannot be read. */
function textOf(path: string): string {
  try {
    if (statSync(path).size > MAX_FILE_BYTES) return '';
    return decodeSource(readFileSync(path));
  } catch {
    return '';
  }
}
