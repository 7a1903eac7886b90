import { createHash } from 'node:crypto';
import type { Connection } from './connection.ts';
import { withPrelude } from './prelude.ts';

/** The server keeps every script, so one that has loaded this many is replaced. */
const MAX_SCRIPTS = 10_000;

const shaOf = (script: Buffer): string => createHash('sha1').update(script).digest('hex');

/** The server has clients' scripts with the prelude, and so under other names than clients know. */
export class Scripts {
  /** The server's name for each client's name. It has those of earlier runs too. */
  private readonly onServer = new Map<string, string>();
  private known = new Set<string>();
  private kept = new Set<string>();

  constructor(private readonly overseer: Connection) {}

  get isFull(): boolean {
    return this.onServer.size > MAX_SCRIPTS;
  }

  /** Gives the client's name for it. Undefined if it does not compile. */
  async load(script: Buffer): Promise<string | undefined> {
    const sha = shaOf(script);
    try {
      if (!this.onServer.has(sha))
        this.onServer.set(sha, String(await this.overseer.call<Buffer>('SCRIPT', 'LOAD', withPrelude(script))));
    } catch {
      return undefined;
    }
    this.known.add(sha);
    return sha;
  }

  /** Undefined unless this run or its preparation has loaded it. */
  nameOnServer(sha: string): string | undefined {
    return this.known.has(sha.toLowerCase()) ? this.onServer.get(sha.toLowerCase()) : undefined;
  }

  flush(): void {
    this.known = new Set();
  }

  keep(): void {
    this.kept = new Set(this.known);
  }

  reset(): void {
    this.known = new Set(this.kept);
  }
}
