// Puts the gateways at the far end of the simulated network.
import type { Run } from '../../engine/index.ts';
import {
  DATABASE_KINDS,
  type DatabaseAddress,
  type DatabaseKind,
  type DatabaseOptions,
  kindsIn,
} from '../../protocol/databases.ts';
import { isLoopback } from '../../protocol/hosts.ts';
import { markable, outside } from '../../sim/index.ts';
import { WIRES } from '../wires.ts';
import { isCalledByClient, isMeantFor, knownAddresses } from './addresses.ts';
import { Gateway } from './gateway.ts';
import { type Keeper, Link } from './link.ts';
import { type DatabaseWait, waitsAmong } from './waits.ts';

const gatewaysOf = (): Map<DatabaseKind, Gateway> => new Map();

function askingKind(options: DatabaseOptions): DatabaseKind | undefined {
  for (const kind of kindsIn(options)) if (isCalledByClient(WIRES[kind])) return kind;
  return undefined;
}

/** For a process whose supervisor can start a keeper. */
export function serveDatabases(addresses: DatabaseAddress[], keeper: Keeper): void {
  const link = new Link(keeper);
  function gatewayOf(run: Run, kind: DatabaseKind): Gateway {
    const gateways = run.local(gatewaysOf);
    if (!gateways.has(kind))
      gateways.set(
        kind,
        markable(run, new Gateway(run, kind, WIRES[kind], link), (gateway) => gateway.mark()),
      );
    return gateways.get(kind)!;
  }
  outside.servers = {
    announce({ limits }, variables) {
      for (const kind of kindsIn(limits)) {
        const wire = WIRES[kind];
        for (const name of Object.keys(variables)) if (wire.variableName.test(name)) delete variables[name];
        Object.assign(variables, wire.variablesAt(wire.ports[0]!, wire.password));
      }
    },
    portFor({ limits }, address, port) {
      const meant = kindsIn(limits).find((kind) =>
        isMeantFor(WIRES[kind], address, port, () => knownAddresses(kind, addresses)),
      );
      // A client may be tested against a closed port of this machine. Another host would only be refused.
      const kind = meant ?? (port === undefined || isLoopback(address) ? undefined : askingKind(limits));
      return kind && WIRES[kind].ports[0];
    },
    isClientAsking: ({ limits }) => askingKind(limits) !== undefined,
    remedyFor(stranger) {
      const [address, port] = typeof stranger === 'number' ? ['localhost', stranger] : [stranger];
      const kind = DATABASE_KINDS.find((each) => isMeantFor(WIRES[each], address, port, () => []));
      return kind && `Add --${kind}, which gives each run a ${WIRES[kind].title} of its own.`;
    },
    accept: (run, port) =>
      gatewayOf(
        run,
        kindsIn(run.limits).find((each) => WIRES[each].ports[0] === port)!,
      ).accept(),
    contentsOf: (run, seed) => kindsIn(run.limits).map((kind) => gatewayOf(run, kind).contents(seed)),
  };
}

/** Of a recorded run: the statements that wait now, and those of the last deadlock that a server has broken. */
export function databaseWaitsOf(run: Run): Record<'waiting' | 'broken', DatabaseWait[]> {
  const gateways = [...(run.existing(gatewaysOf)?.values() ?? [])];
  return {
    waiting: gateways.flatMap(({ lines }) => waitsAmong(lines)),
    broken: gateways.flatMap(({ deadlock }) => deadlock),
  };
}
