// Node loads this into each process of a preparation. Its connections to databases go to the private servers, and so
// do the URLs that it hands to other programs.
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import { isCalledByClient, isMeantFor, knownAddresses } from '../gateway/addresses.ts';
import { WIRES } from '../wires.ts';
import { type Detour, DETOUR_VARIABLE, type Door, withPrivateUrls } from './detour.ts';

type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;
interface Target {
  host?: string;
  port?: number | string;
  path?: string;
}

function detourSockets({ doors, addresses }: Detour): void {
  const connect = net.Socket.prototype.connect as AnyFunction;
  const { _normalizeArgs: normalize } = net as unknown as { _normalizeArgs(args: unknown[]): [Target, unknown] };
  Reflect.set(net.Socket.prototype, 'connect', function (this: net.Socket, ...args: unknown[]) {
    const [{ host, port, path }, callback] = Array.isArray(args[0]) ? (args[0] as [Target, unknown]) : normalize(args);
    const isMeant = ({ kind }: Door): boolean =>
      isMeantFor(WIRES[kind], path || host || 'localhost', path ? undefined : Number(port), () =>
        knownAddresses(kind, addresses),
      );
    const door = doors.find(({ kind }) => isCalledByClient(WIRES[kind])) ?? doors.find(isMeant);
    return door ? connect.call(this, { path: door.socket }, callback ?? undefined) : connect.apply(this, args);
  });
}

function detourChildren({ doors }: Detour): void {
  const { NODE_OPTIONS, [DETOUR_VARIABLE]: detour } = process.env;
  const own = { NODE_OPTIONS, [DETOUR_VARIABLE]: detour };
  const inText = (value: unknown): unknown => (typeof value === 'string' ? withPrivateUrls(value, doors) : value);
  const inVariables = (given: NodeJS.ProcessEnv = process.env): object => {
    const entries = Object.entries(given).map(([name, value]) => [name, inText(value)]);
    const options = given.NODE_OPTIONS?.includes(NODE_OPTIONS!)
      ? given.NODE_OPTIONS
      : `${NODE_OPTIONS} ${given.NODE_OPTIONS ?? ''}`;
    return { ...Object.fromEntries(entries), ...own, NODE_OPTIONS: options } as object;
  };
  const { prototype } = childProcess.ChildProcess;
  const spawn = Reflect.get(prototype, 'spawn') as AnyFunction;
  Reflect.set(prototype, 'spawn', function (this: unknown, options: { args: string[]; envPairs: string[] }) {
    const given = Object.fromEntries(options.envPairs.map((pair) => pair.split(/=(.*)/s, 2) as [string, string]));
    const envPairs = Object.entries(inVariables(given)).map((pair) => pair.join('='));
    return spawn.call(this, { ...options, args: options.args.map(inText), envPairs });
  });
  for (const name of ['spawnSync', 'execSync', 'execFileSync'] as const) {
    const real = childProcess[name] as AnyFunction;
    Reflect.set(childProcess, name, (command: unknown, ...rest: unknown[]) => {
      const list = rest.filter((each) => Array.isArray(each)).map((args) => args.map(inText));
      const options = rest.find((each) => each && !Array.isArray(each)) as { env?: NodeJS.ProcessEnv } | undefined;
      return real(inText(command), ...list, { ...options, env: inVariables(options?.env) });
    });
  }
  syncBuiltinESMExports();
}

const given = process.env[DETOUR_VARIABLE];
if (given !== undefined) for (const install of [detourSockets, detourChildren]) install(JSON.parse(given) as Detour);
