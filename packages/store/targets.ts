// A webhook must not let a project reach into the operator's own network.
import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import { HeddleError } from '../protocol/error.ts';

function refusalOf(host: string, addresses: string[]): HeddleError | undefined {
  if (addresses.every((address) => ipaddr.process(address).range() === 'unicast')) return undefined;
  return new HeddleError(
    `${host} is a private or loopback address. Use a public one, or have the operator set HEDDLE_PRIVATE_WEBHOOKS.`,
  );
}

/** Checks what can be told from the address alone. A name is checked by `lookupPublic`, on every connection. */
export function requirePublicTarget({ hostname }: URL): void {
  const host = hostname.replace(/^\[|\]$/g, '');
  const refusal = refusalOf(host, isIP(host) ? [host] : /(^|\.)localhost\.?$/.test(host) ? ['::1'] : []);
  if (refusal) throw refusal;
}

/** The addresses that it checks are the ones that are used, so a name cannot change in between. */
export const lookupPublic: LookupFunction = (hostname, options, callback) => {
  lookup(hostname, { ...options, all: true }, (error, found) => {
    const refusal =
      error ??
      refusalOf(
        hostname,
        found.map(({ address }) => address),
      );
    if (refusal) callback(refusal, []);
    else if (options.all) callback(null, found);
    else callback(null, found[0]!.address, found[0]!.family);
  });
};
