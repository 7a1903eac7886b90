import { constants } from 'node:os';
import { Errno, fail } from '../core/system-error.ts';
import { flagsOf } from '../fs/arguments.ts';
import { assign, descriptorsOf, openStream } from '../fs/descriptors.ts';
import { PipeEnd } from '../fs/pipe.ts';
import { volumeOf } from '../fs/volume.ts';
import type { Invocation } from './command.ts';
import type { Process, Status } from './process.ts';
import type { Starter } from './programs.ts';
import { type Line, type Redirection, wordsOf } from './shell-syntax.ts';

const FLAGS: Record<string, string> = { '<': 'r', '>': 'w', '>>': 'a' };
const [MISUSE, NOT_EXECUTABLE, NOT_FOUND, SIGNALLED] = [2, 126, 127, 128];

const numberOf = ({ code, signal }: Status): number => code ?? SIGNALLED + constants.signals[signal as NodeJS.Signals];

/** `sh -c`, as a process of the run. Its programs are processes too. */
export class Shell {
  /** All its variables, and those that its programs get. */
  private readonly variables: Record<string, string>;
  private readonly env: Record<string, string>;
  private status = 0;

  constructor(
    private readonly starter: Starter,
    private readonly own: Process,
    private readonly invocation: Invocation,
    private readonly execute: (process: Process, invocation: Invocation) => void,
  ) {
    this.env = { ...invocation.env };
    this.variables = { ...invocation.env };
  }

  /** As in most shells, a lone command takes the shell's place. */
  start(lines: Line[]): void {
    const [only, ...others] = lines.flatMap(({ commands }) => commands);
    if (only !== undefined && others.length === 0 && !this.isBuiltIn(only)) return this.become(this.own, only);
    this.starter.christen(this.own, 'sh');
    this.own.later('sh starts', () => this.goOn(lines), 'latency');
  }

  private goOn(lines: Line[]): void {
    for (let line; this.own.status === undefined && (line = lines.shift());) {
      const { joiner, commands } = line;
      if (joiner === (this.status === 0 ? '||' : '&&')) continue;
      if (commands.length > 1 || !this.isBuiltIn(commands[0]!)) {
        if (/^\s*exec\s/.test(commands[0]!) && commands.length === 1) return this.become(this.own, commands[0]!);
        return this.pipe(commands, () => this.own.later('sh goes on', () => this.goOn(lines), 'latency'));
      }
      this.status = this.perform(commands[0]!);
    }
    this.own.end({ code: this.status, signal: null });
  }

  private isBuiltIn(command: string): boolean {
    return ['cd', 'exit', 'export', ':'].includes(wordsOf(command, this.variables).words[0] ?? ':');
  }

  private perform(command: string): number {
    const { variables, words } = wordsOf(command, this.variables);
    const [name, argument] = words;
    Object.assign(this.variables, variables);
    for (const key in variables) if (key in this.env) this.env[key] = variables[key]!;
    if (name === 'exit') this.own.end({ code: Number(argument ?? this.status) & 255, signal: null });
    for (const word of name === 'export' ? words.slice(1) : []) {
      const [key = '', value] = word.split(/=(.*)/s);
      this.env[key] = this.variables[key] = value ?? this.variables[key] ?? '';
    }
    try {
      if (name === 'cd') volumeOf(this.own.run).chdir(argument ?? this.variables.HOME ?? '/');
      return 0;
    } catch {
      this.complain(`cd: can't cd to ${argument}`);
      return MISUSE;
    }
  }

  private pipe(commands: string[], then: () => void): void {
    const { own, starter } = this;
    const children = commands.map(() => starter.fork(this.invocation.api));
    let left = children.length;
    children.forEach((child, place) => {
      own.view.table.forEach((open, fd) => assign(child.view.table, fd, open));
      child.onExit = (status) => {
        starter.reap(child.pid);
        if (place === children.length - 1) this.status = numberOf(status);
        if (--left === 0) then();
      };
      if (place === 0) return;
      const [writer, reader] = PipeEnd.pair(volumeOf(own.run).nowMs);
      reader.isOfShell = true;
      assign(children[place - 1]!.view.table, 1, openStream(writer, 'stdout'));
      assign(child.view.table, 0, openStream(reader, 'stdin'));
    });
    children.forEach((child, place) => child.enter(() => this.become(child, commands[place]!)));
  }

  private become(process: Process, command: string): void {
    const { variables, words, redirections } = wordsOf(command, this.variables);
    const [file, ...args] = words[0] === 'exec' ? words.slice(1) : words;
    let [subject, status] = ['', MISUSE];
    try {
      for (const redirection of redirections) {
        subject = redirection.target;
        this.redirect(process, redirection);
      }
      [subject, status] = [file ?? '', NOT_FOUND];
      if (file === undefined) fail('ENOENT');
      this.execute(process, { api: this.invocation.api, file, args, env: { ...this.env, ...variables } });
    } catch (error) {
      if (!(error instanceof Errno)) throw error;
      const isDenied = error.code === 'EACCES';
      this.complain(`${subject}: ${isDenied ? 'Permission denied' : 'not found'}`);
      const code = isDenied && status === NOT_FOUND ? NOT_EXECUTABLE : status;
      process.name = 'sh';
      process.later('sh ends', () => process.end({ code, signal: null }), 'latency');
    }
  }

  private redirect({ run, view }: Process, { fd, how, target }: Redirection): void {
    const files = descriptorsOf(run);
    if (how === '>&') return assign(view.table, fd, files.get(Number(target)));
    const opened = files.open(target, flagsOf(FLAGS[how], 'r'), 0o666);
    assign(view.table, fd, files.get(opened));
    files.close(opened);
  }

  private complain(words: string): void {
    try {
      descriptorsOf(this.own.run).write(2, Buffer.from(`${this.invocation.file}: 1: ${words}\n`));
    } catch {
      // Nobody is left to read it.
    }
  }
}
