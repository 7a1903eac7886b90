import { once } from 'node:events';
import { createServer } from 'node:http';
import { pino } from 'pino';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { codeOf, HeddleError } from '../protocol/error.ts';
import { type Config, type Context, MAX_SLOTS, openDatabase, type Part, probesOf, readConfig } from '../store/index.ts';
import { parseInteger } from './amounts.ts';

/** A part that has not stopped by then is left to the end of the process. */
const STOP_TIMEOUT_MS = 10_000;

/** The environment's settings, with the flags that override them. */
export function configOf({ port, host, workers }: { port?: string; host?: string; workers?: string }): Config {
  const config = readConfig(process.env);
  if (port !== undefined) config.HEDDLE_PORT = parseInteger('--port', port, 0, 65_535);
  if (host !== undefined) config.HEDDLE_HOST = host;
  if (workers !== undefined) config.HEDDLE_WORKERS = parseInteger('--workers', workers, 0, MAX_SLOTS);
  return config;
}

/** The parts of the service that run in this process. */
export class Service {
  private readonly parts: Part[] = [];

  keep<T extends Part>(part: T): T {
    this.parts.push(part);
    return part;
  }

  connect(config: Config, databaseUrl: string, level: 'info' | 'warn'): Context {
    const database = openDatabase(databaseUrl);
    this.keep({ stop: () => database.$disconnect() });
    const log = pino(
      { level: config.HEDDLE_LOG_LEVEL ?? level },
      pino.destination({ dest: process.stderr.fd, sync: true }),
    );
    const metrics = new Registry();
    collectDefaultMetrics({ register: metrics });
    return { config, database, databaseUrl, redisUrl: config.REDIS_URL, log, metrics, trouble: {} };
  }

  /** Gives a part with no API of its own the probes and the metrics, if the operator has chosen a port for them. */
  async exposeHealth(context: Context): Promise<void> {
    const { HEDDLE_HEALTH_PORT: port, HEDDLE_HOST: host } = context.config;
    if (port === undefined) return;
    const probes = new Map(Object.entries(probesOf(context)));
    const server = createServer((request, response) => {
      const probe = probes.get(request.url!);
      if (probe === undefined) response.writeHead(404).end();
      else
        void probe().then(({ status, type, body }) => response.writeHead(status, { 'content-type': type }).end(body));
    });
    await once(server.listen(port, host), 'listening').catch((error) => {
      throw new HeddleError(`Cannot listen on ${host}, port ${port} (${codeOf(error)}). Check HEDDLE_HEALTH_PORT.`);
    });
    this.keep({ stop: () => Promise.resolve(server.close().closeAllConnections()) });
  }

  /** Starts the parts, waits for a signal, and stops them in the opposite order. */
  static async run(start: (service: Service) => Promise<void>): Promise<number> {
    const service = new Service();
    const signalled = new Promise((resolve) =>
      process.on('SIGINT', resolve).on('SIGTERM', resolve).on('SIGHUP', resolve),
    );
    try {
      await start(service);
      await signalled;
      return 0;
    } finally {
      for (const part of service.parts.reverse()) {
        const late = new Promise((resolve) => setTimeout(resolve, STOP_TIMEOUT_MS).unref());
        await Promise.race([part.stop(), late]).catch((error: Error) => console.error(`heddle: ${error.message}`));
      }
      setTimeout(() => process.exit(), 100).unref();
    }
  }
}
