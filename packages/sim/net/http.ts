// Node's HTTP runs as it is over simulated sockets. These are the few places where it keeps real
// timers, the real date or state of its own.
import type { Agent, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { current, type Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { afterRun } from '../core/cleanup.ts';
import { refuse } from '../core/errors.ts';
import { type AnyFunction, outsideRun, type Patches } from '../core/patch.ts';
import { setUpOf } from '../core/set-up.ts';
import { startMsOf } from '../time/clocks.ts';
import { requireLocal } from './dns.ts';
import { symbolOf } from './sockets.ts';

type Http = typeof import('node:http');

/** Sockets that one run left in the pool must not reach the next. */
export function agentOf(run: Run, timeoutMs: number): Agent {
  const agent = new (builtin<Http>('http').Agent)({ keepAlive: true, scheduling: 'lifo', timeout: timeoutMs });
  const leftovers = setUpOf(run)?.leftovers;
  if (leftovers) agent.on('free', (socket: Socket) => leftovers.add(socket));
  return agent;
}

function renewGlobalAgent(run: Run): Agent {
  const http = builtin<Http>('http');
  const real = outsideRun(() => http.globalAgent);
  afterRun(run, () => (http.globalAgent = real));
  return outsideRun(() => (http.globalAgent = agentOf(run, 5000)));
}

export function simulateHttp(patches: Patches): void {
  const http = builtin<Http>('http');
  const { get, set } = Object.getOwnPropertyDescriptor(http, 'globalAgent')!;
  const renew = (): unknown => current.run?.local(renewGlobalAgent);
  patches.define(http, 'globalAgent', {
    get: () => (renew(), get!()) as Agent,
    set: (agent: Agent) => (renew(), set!(agent)),
  });
  for (const name of ['request', 'get'] as const) {
    const real = http[name] as AnyFunction;
    patches.simulate(http, name, (_run, ...args: unknown[]) => (renew(), real(...args)));
  }
  const { addRequest } = http.Agent.prototype as unknown as Record<string, AnyFunction>;
  patches.simulate(
    http.Agent.prototype,
    'addRequest',
    function (this: Agent, run, request: { agent: Agent }, ...rest: unknown[]) {
      const isDefault = this === get!();
      if (isDefault && run.existing(renewGlobalAgent) === undefined) request.agent = run.local(renewGlobalAgent);
      return addRequest!.call(isDefault ? request.agent : this, request, ...rest);
    },
  );

  const { listen } = http.Server.prototype;
  patches.simulate(http.Server.prototype, 'listen', function (this: Server, _run, ...args: [unknown]) {
    // It compares connections with the real clock, so it could only ever fire by accident.
    this.once('listening', () =>
      clearInterval(Reflect.get(this, symbolOf(this, /connectionsCheckingInterval/)!) as number),
    );
    return listen.apply(this, args);
  });

  const { assignSocket } = http.ServerResponse.prototype as unknown as Record<string, AnyFunction>;
  patches.simulate(http.ServerResponse.prototype, 'assignSocket', function (this: ServerResponse, run, socket: object) {
    // A request that is injected has a stand-in for a socket.
    if (run.observer?.narrator && !('_handle' in socket) && this.req?.url)
      run.observer.narrator.serve(`${this.req.method} ${this.req.url.split('?')[0]}`);
    return assignSocket!.call(this, socket);
  });

  const { _storeHeader: store } = http.ServerResponse.prototype as unknown as Record<string, AnyFunction>;
  patches.simulate(
    http.ServerResponse.prototype,
    '_storeHeader',
    function (this: ServerResponse & { _header: string }, run, ...args: unknown[]) {
      const { sendDate } = this;
      this.sendDate = false;
      store!.apply(this, args);
      this.sendDate = sendDate;
      if (!sendDate || /\r\ndate:/i.test(this._header)) return;
      const date = new Date(startMsOf(run) + run.clock.nowMs).toUTCString();
      this._header = this._header.replace(/\r\n(?=Connection: |\r\n)/, `\r\nDate: ${date}\r\n`);
    },
  );
}

/** TLS and HTTP/2 work inside Node's native code, on real handles. */
export function refuseEncryption(patches: Patches): void {
  const [tls, http2] = [builtin<typeof import('node:tls')>('tls'), builtin('http2')];
  const refusal = (what: string) => (run: Run) => refuse(run, what, 'Use plain TCP or HTTP/1 in this test.');
  patches.simulate(tls, 'connect', (run, options: { host?: string }, host?: unknown) => {
    requireLocal(run, 'tls.connect()', options?.host ?? (typeof host === 'string' ? host : 'localhost'));
    refusal('tls.connect() opens an encrypted socket')(run);
  });
  patches.simulate(tls.Server.prototype, 'listen', refusal('listen() opens an encrypted socket'));
  for (const name of ['connect', 'createServer', 'createSecureServer'])
    patches.simulate(http2, name, refusal(`http2.${name}() uses HTTP/2`));
}
