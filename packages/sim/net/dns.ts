import type { LookupOptions } from 'node:dns';
import { isIP } from 'node:net';
import { Kind, type Run } from '../../engine/index.ts';
import { isLoopback } from '../../protocol/hosts.ts';
import { builtin } from '../core/builtin.ts';
import { inThisContext } from '../core/async-context.ts';
import { refuse } from '../core/errors.ts';
import { outside } from '../core/outside.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';
import { refuseFunctions } from '../core/refusals.ts';

const REMEDY = 'Start a server for it inside the test, on localhost.';

export function requireLocal(run: Run, api: string, host: string): void {
  if (!isLoopback(host)) refuse(run, `${api} reaches for the real host ${host}`, REMEDY);
}

function lookup(run: Run, host: string, given: LookupOptions | number | undefined, callback: AnyFunction): void {
  const { all, family: wanted } = typeof given === 'number' ? { family: given, all: false } : (given ?? {});
  const literal = isIP(host);
  if (!literal && !isLoopback(host) && !outside.servers?.isClientAsking(run)) requireLocal(run, 'dns.lookup()', host);
  const family = literal || (wanted === 6 || wanted === 'IPv6' ? 6 : 4);
  const address = literal ? host : family === 6 ? '::1' : '127.0.0.1';
  const answer = (): unknown => (all ? callback(null, [{ address, family }]) : callback(null, address, family));
  if (literal) process.nextTick(answer);
  else run.addCall(Kind.Io, 'dns.lookup', inThisContext(answer), null).detail = host;
}

const ADDRESSES: Record<string, string> = { resolve4: '127.0.0.1', resolve6: '::1' };

/** Every name server knows `localhost`, which has addresses and no other record. gRPC asks for those. */
function simulateQuery(patches: Patches, target: object, name: string, isPromised: boolean): void {
  patches.simulate(target, name, (run, host: string, ...rest: unknown[]) => {
    requireLocal(run, `dns.${name}()`, String(host));
    const address = ADDRESSES[name];
    const record = (rest[0] as { ttl?: boolean } | undefined)?.ttl ? { address, ttl: 0 } : address;
    const syscall = name.replace('resolve', 'query');
    const lack = Object.assign(new Error(`${syscall} ENODATA ${host}`), { code: 'ENODATA', syscall, hostname: host });
    const ask = (callback: AnyFunction): void => {
      const answer = (): unknown => (address ? callback(null, [record]) : callback(lack));
      run.addCall(Kind.Io, `dns.${name}`, inThisContext(answer), null).detail = host;
    };
    if (!isPromised) return ask(rest.at(-1) as AnyFunction);
    return new Promise((resolve, reject) => ask((error: Error | null, all) => (error ? reject(error) : resolve(all))));
  });
}

export function simulateDns(patches: Patches): void {
  const dns = builtin<typeof import('node:dns')>('dns');
  patches.simulate(dns, 'lookup', (run, host: string, ...rest: unknown[]) => {
    lookup(run, host, rest.length > 1 ? (rest[0] as LookupOptions) : undefined, rest.at(-1) as AnyFunction);
    return {};
  });
  patches.simulate(dns.promises, 'lookup', (run, host: string, options?: LookupOptions) => {
    return new Promise((resolve) =>
      lookup(run, host, options, (_error, address, family) => resolve(family ? { address, family } : address)),
    );
  });
  for (const target of [dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype]) {
    const queries = Object.getOwnPropertyNames(target).filter((name) => /^(resolve|reverse|lookupService)/.test(name));
    refuseFunctions(patches, target, 'dns.', queries, 'asks a real name server');
    const isPromised = target === dns.promises || target === dns.promises.Resolver.prototype;
    for (const name of ['resolve4', 'resolve6', 'resolveTxt', 'resolveSrv'])
      simulateQuery(patches, target, name, isPromised);
  }
}
