import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type ListenOptions, type Server } from 'node:net';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DatabaseAddress, DatabaseKind, Databases } from '../../protocol/databases.ts';
import { Scratch } from '../programs/scratch.ts';
import { WIRES } from '../wires.ts';
import { runCommand } from './command.ts';
import { type Detour, DETOUR_VARIABLE, type Door, withPrivateUrls } from './detour.ts';
import { Recorder } from './recorder.ts';

/** The build puts it beside every chunk. */
const PRELOAD = fileURLToPath(new URL('preload.cjs', import.meta.url));

/** Private servers for migrations and seeds, which start when the first client comes. */
export class Preparation {
  private readonly scratch = new Scratch('prepare');
  private readonly doors: Door[] = [];
  private readonly recorders = new Map<DatabaseKind, Recorder>();
  private readonly listeners: Server[] = [];

  constructor(private readonly addresses: DatabaseAddress[]) {}

  async listen(kinds: DatabaseKind[], startMs: number): Promise<void> {
    for (const kind of kinds) {
      const password = randomBytes(16).toString('hex');
      const recorder = new Recorder(kind, startMs, password);
      this.recorders.set(kind, recorder);
      const open = async (where: ListenOptions): Promise<Server> => {
        const listener = createServer({ noDelay: true }, (client) => recorder.accept(client, 'path' in where));
        this.listeners.push(listener);
        await once(listener.listen(where), 'listening');
        return listener;
      };
      const socket = join(this.scratch.folder, kind);
      await open({ path: socket });
      const { port } = (await open({ host: '127.0.0.1', port: 0 })).address() as AddressInfo;
      this.doors.push({ kind, socket, port, password });
    }
  }

  /** The variables for a process that prepares. */
  readonly detoured = (given: NodeJS.ProcessEnv): NodeJS.ProcessEnv => {
    const { doors, addresses } = this;
    const kept = Object.entries(given).filter(
      ([name]) => !doors.some(({ kind }) => WIRES[kind].variableName.test(name)),
    );
    const variables = Object.fromEntries(kept.map(([name, value = '']) => [name, withPrivateUrls(value, doors)]));
    for (const { kind, port, password } of doors) Object.assign(variables, WIRES[kind].variablesAt(port, password));
    return {
      ...variables,
      [DETOUR_VARIABLE]: JSON.stringify({ doors, addresses } satisfies Detour),
      NODE_OPTIONS: `--require ${JSON.stringify(PRELOAD)} ${given.NODE_OPTIONS ?? ''}`,
    };
  };

  /** Puts the addresses that runs know in place of the private ones, which a global set-up may have handed on. */
  forRuns(text: string): string {
    return this.doors.reduce((result, { kind, port, password }) => {
      const wire = WIRES[kind];
      const origin = wire.originAt(wire.ports[0]!, wire.password);
      return result
        .replaceAll(wire.originAt(port, password), origin)
        .replaceAll(password, wire.password)
        .replaceAll(`127.0.0.1:${port}`, `127.0.0.1:${wire.ports[0]}`);
    }, text);
  }

  /** The project's own programs are on its PATH, as in a script of package.json. */
  async run(command: string): Promise<void> {
    const PATH = `${join(process.cwd(), 'node_modules/.bin')}${delimiter}${process.env.PATH ?? ''}`;
    const words = withPrivateUrls(command, this.doors);
    const failure = await runCommand(words, command, this.detoured({ ...process.env, PATH }), this.scratch);
    this.check();
    if (failure) throw failure;
  }

  /** Throws what a server has refused. A client only sees its connection end. */
  check(): void {
    for (const { fault } of this.recorders.values()) if (fault) throw fault;
  }

  async finish(): Promise<Databases['preparation']> {
    for (const recorder of this.recorders.values()) await recorder.finish();
    this.check();
    return Object.fromEntries([...this.recorders].map(([kind, { actions }]) => [kind, actions]));
  }

  async close(): Promise<void> {
    for (const listener of this.listeners) listener.close();
    await Promise.all([...[...this.recorders.values()].map((recorder) => recorder.stop()), this.scratch.remove()]);
  }
}
