export interface Address {
  address: string;
  family: 'IPv4' | 'IPv6';
  port: number;
}

export function addressOf(address: string, port: number): Address {
  return { address, family: address.includes(':') ? 'IPv6' : 'IPv4', port };
}

export const isWildcard = (address: string): boolean => address === '::' || address === '0.0.0.0';

/** How a socket that is bound to `own` sees an address. One for both families maps those of IPv4. */
export function seenFrom(own: string | undefined, address: string): string {
  return own === '::' && !address.includes(':') ? `::ffff:${address}` : address;
}
