import { Backend } from './backend.ts';

const MAX_SPARE = 40;

/** The server's processes. A new one takes some milliseconds, so one that a connection is done with waits for the next. */
export class Backends {
  private readonly byPid = new Map<number, Backend>();
  private spare: { key: string; backend: Backend }[] = [];

  constructor(private readonly socket: string) {}

  withPid(pid: number): Backend | undefined {
    return this.byPid.get(pid);
  }

  async take(parameters: Record<string, string>): Promise<Backend> {
    const key = JSON.stringify(parameters);
    const place = this.spare.findLastIndex((each) => each.key === key);
    if (place >= 0) return this.spare.splice(place, 1)[0]!.backend;
    const backend = await Backend.open(this.socket, parameters);
    if (!backend.isClosed) this.byPid.set(backend.pid, backend);
    return backend;
  }

  async giveBack(backend: Backend, mayServeAgain: boolean): Promise<void> {
    if (!mayServeAgain || backend.isClosed || !(await backend.cleanUp())) return this.end(backend);
    this.spare.push({ key: JSON.stringify(backend.parameters), backend });
    if (this.spare.length > MAX_SPARE) await this.end(this.spare.shift()!.backend);
  }

  async endSpare(): Promise<void> {
    await Promise.all(this.spare.splice(0).map(({ backend }) => this.end(backend)));
  }

  /** For a server that is about to be stopped. */
  abandon(): void {
    for (const backend of this.byPid.values()) backend.destroy();
  }

  private async end(backend: Backend): Promise<void> {
    await backend.terminate();
    this.byPid.delete(backend.pid);
  }
}
