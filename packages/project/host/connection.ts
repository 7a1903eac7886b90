import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { HeddleError } from '../../protocol/error.ts';
import type { Command } from '../detect/command.ts';
import type { HostOperations, HostReply, HostRequest } from './messages.ts';

const MAX_STDERR_LENGTH = 2000;
/** For a configuration, a global set-up or a compiler. */
const MAX_WAIT_MS = 300_000;
const MAX_TEARDOWN_MS = 60_000;

/** The build puts the host's entry beside every chunk. */
const ENTRY = fileURLToPath(new URL('host.js', import.meta.url));

export interface Hosting {
  /** Changes the variables that a host starts with. */
  variablesFrom?: (given: NodeJS.ProcessEnv) => NodeJS.ProcessEnv;
}

/** The command's side of one host. */
export class Host {
  private readonly child: ChildProcess;
  private readonly pending = new Map<number, (reply: HostReply) => void>();
  private nextId = 0;
  private stderr = '';
  private teardownMs = MAX_TEARDOWN_MS;
  private ending: string | undefined;

  constructor(
    readonly command: Command,
    { variablesFrom = (given) => given }: Hosting,
  ) {
    const { cwd, env, node } = command;
    const execArgv = [
      '--experimental-import-meta-resolve',
      '--no-warnings',
      ...node.conditions.map((name) => `--conditions=${name}`),
    ];
    if (node.hasVmModules) execArgv.push('--experimental-vm-modules');
    this.child = fork(ENTRY, {
      cwd,
      execArgv,
      env: variablesFrom({ ...process.env, ...env }),
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.child
      .stderr!.setEncoding('utf8')
      .on('data', (text: string) => (this.stderr = (this.stderr + text).slice(-MAX_STDERR_LENGTH)));
    this.child.on('message', (reply: HostReply) => this.pending.get(reply.id)?.(reply));
    this.child.on('error', (error) => this.end(`could not start: ${error.message}`));
    this.child.on('exit', (status, signal) =>
      setImmediate(() => this.end(`ended with ${signal ?? `status ${status}`}`)),
    );
  }

  call<Name extends keyof HostOperations>(
    operation: Name,
    ...args: Parameters<HostOperations[Name]>
  ): Promise<ReturnType<HostOperations[Name]>> {
    const id = this.nextId++;
    const waitMs = operation === 'close' ? this.teardownMs : MAX_WAIT_MS;
    return new Promise((resolve, reject) => {
      if (this.ending !== undefined) throw new HeddleError(this.ending);
      const timer = setTimeout(() => this.end(`gave no answer for ${waitMs / 1000} s`), waitMs);
      this.pending.set(id, ({ value, error }) => {
        clearTimeout(timer);
        this.pending.delete(id);
        if (error === undefined) resolve(value as never);
        else reject(new HeddleError(error));
      });
      this.child.send({ id, operation, args } satisfies HostRequest, () => {});
    });
  }

  /** Gives what went wrong in the teardown. */
  async close(teardownMs = MAX_TEARDOWN_MS): Promise<string | undefined> {
    this.teardownMs = teardownMs;
    const fault = this.ending === undefined ? await this.call('close').catch((error: Error) => error.message) : null;
    this.end('was closed');
    return fault ?? undefined;
  }

  private end(how: string): void {
    const said = this.stderr.trim();
    this.ending ??= `The process in which ${this.command.runner} reads its configuration in ${this.command.cwd} ${how}. Check that the tests run without Heddle.${said && `\n${said}`}`;
    this.child.kill('SIGKILL');
    this.child.stderr?.destroy();
    for (const [id, answer] of this.pending) answer({ id, error: this.ending });
  }
}
