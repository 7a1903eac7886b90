// Tells which addresses a project means for a database.
import type { DatabaseAddress, DatabaseKind } from '../../protocol/databases.ts';
import { isLoopback } from '../../protocol/hosts.ts';
import { WIRES } from '../wires.ts';
import type { Wire } from './wire.ts';

export interface Address {
  host: string;
  port: number;
}

type Variables = Record<string, string | undefined>;

export const URL_ORIGINS = /\b([a-z][a-z+]{1,20}):\/\/(?:[^\s'"`/]{0,500}@)?(\[[\da-f:]+\]|[\w.-]+)(?::(\d{1,5}))?/gi;

export const canonical = (host: string): string => (isLoopback(host) ? 'localhost' : host.toLowerCase());

/** Those of the URLs in a text that are of this kind. */
export function addressesInText(wire: Wire, text: string): Address[] {
  return [...text.matchAll(URL_ORIGINS)]
    .filter(([, scheme]) => wire.scheme.test(scheme!))
    .map(([, , host, port]) => ({ host: canonical(host!), port: Number(port ?? wire.ports[0]) }));
}

/** Those of URLs, and of pairs such as DB_HOST and DB_PORT. */
export function addressesInVariables(wire: Wire, variables: Variables): Address[] {
  return Object.entries(variables).flatMap(([name, value = '']) => {
    if (!/PORT$/.test(name) || !wire.settingName.test(name) || !/^\d+$/.test(value))
      return value.includes('://') ? addressesInText(wire, value) : [];
    const host = variables[name.replace(/PORT$/, 'HOST')] ?? variables[name.replace(/PORT$/, 'HOSTNAME')];
    return [{ host: canonical(host || 'localhost'), port: Number(value) }];
  });
}

/** Those of a kind in the project's settings, and in the variables as they are now. */
export function knownAddresses(kind: DatabaseKind, inSettings: DatabaseAddress[]): Address[] {
  return [...inSettings.filter((each) => each.kind === kind), ...addressesInVariables(WIRES[kind], process.env)];
}

/** `known` is asked only if the address is no usual one. Without a port, the address is the path of a Unix socket. */
export function isMeantFor(wire: Wire, address: string, port: number | undefined, known: () => Address[]): boolean {
  if (port === undefined) return wire.socketPath.test(address);
  const host = canonical(address);
  return wire.ports.includes(port) || known().some((each) => each.port === port && each.host === host);
}

/** A client library calls `connect` itself, so it is among the nearest callers. */
const CALLERS = 10;

/** Whether the code that is running has been called by one of this kind's client libraries. */
export function isCalledByClient(wire: Wire): boolean {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = CALLERS;
  const holder: { stack?: unknown } = {};
  Error.captureStackTrace(holder, isCalledByClient);
  Error.stackTraceLimit = stackTraceLimit;
  return wire.clients.test(String(holder.stack));
}
