// Decides which files are tests, and which command runs each.
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { HeddleError } from '../protocol/error.ts';
import type { Plan, RunnerName } from '../protocol/plan.ts';
import { count } from '../protocol/text.ts';
import { type Command, plainCommand } from './detect/command.ts';
import { type Choice, commandFor, declaredBy, detect, detectSome } from './detect/commands.ts';
import { lookAt } from './detect/find-tests.ts';
import { runnerOf } from './detect/sniff.ts';
import { Host, type Hosting } from './host/connection.ts';
import type { Survey } from './host/messages.ts';
import { manifestFor } from './manifest.ts';
import { installed, isWithin, projectPath } from './paths.ts';

const WITH_GLOBALS: RunnerName[] = ['jest', 'vitest', 'mocha'];

/** What a host gets for its teardown if its set-up is not over yet. */
const ABANDONING_MS = 500;

interface Opened {
  host: Host;
  survey: Survey;
}

/** A group of the plan, as its host knows it. */
export interface Seat extends Opened {
  index: number;
}

export class Planner {
  readonly hosts: Host[] = [];
  /** By the number of the plan's group. */
  readonly seats: Seat[] = [];
  private readonly opened = new Map<string, Promise<Opened>>();
  private readonly detected = new Map<string, Command[]>();
  private readonly files = new Map<string, { group: number; isScript: boolean }>();
  private named: string[] = [];
  private origin: string | undefined;
  private isAbandoned = false;

  constructor(
    private readonly root: string,
    private readonly choice: Choice & Hosting,
    /** Whether to do as the first release did, which knew nothing of a project's runner. */
    private readonly ignoresProject: boolean,
  ) {}

  /** One line on what was found, unless there was nothing to find. */
  get summary(): string | undefined {
    const labels = [...new Set(this.seats.map(({ survey }) => survey.label))];
    if (this.origin === undefined && this.seats.every(({ host }) => host.command.runner === 'node')) return undefined;
    return `Using ${labels.join(' and ')}${this.origin ? `, from ${this.origin}` : ''}: ${count(this.files.size, 'test file')}.`;
  }

  async plan(paths: string[]): Promise<Plan> {
    await (paths.length === 0 ? this.addWholeProject() : this.addPaths(paths));
    const files = [...this.files].sort(([a], [b]) => (a < b ? -1 : 1));
    const groups = [];
    for (const [number, { host, index }] of this.seats.entries()) {
      const own = files.filter(([, { group }]) => group === number).map(([path]) => path);
      groups.push(await host.call('settle', index, own, paths.length === 0));
    }
    return {
      groups,
      files: files.map(([path, { group, isScript }]) => ({
        path: projectPath(this.root, path),
        group,
        ...(isScript && { isScript }),
      })),
    };
  }

  /** Ends the hosts, in the middle of their work if need be, and starts no more. */
  async abandon(): Promise<void> {
    this.isAbandoned = true;
    await Promise.all(this.hosts.map((host) => host.close(ABANDONING_MS)));
  }

  private async addWholeProject(): Promise<void> {
    const { commands, origin } = detectSome(this.root, this.choice);
    this.origin = origin;
    const labels = new Set<string>();
    for (const command of commands) {
      const opened = await this.open(command);
      labels.add(opened.survey.label);
      opened.survey.groups.forEach(({ files }, index) => files.forEach((path) => this.add(path, opened, index, false)));
    }
    if (this.files.size === 0)
      throw new HeddleError(
        `${[...labels].join(' and ')}, from ${origin}, finds no test files. Build them if they are compiled first, or give their paths.`,
      );
  }

  private async addPaths(paths: string[]): Promise<void> {
    const found = await Promise.all(paths.map((path) => lookAt(path, this.root)));
    this.named = found.flatMap(({ files }) => files);
    for (const [place, { files, folder, isNamed = false }] of found.entries()) {
      const chosen = folder === undefined ? files : await this.testsUnder(folder, files);
      if (chosen.length === 0)
        throw new HeddleError(
          `There are no test files in ${paths[place]}. Name them like *.test.ts or *.spec.js, or give their paths.`,
        );
      for (const path of chosen.sort()) await this.addFile(path, isNamed);
    }
  }

  /** What the project's runners list there, and the files of other runners. Where they list nothing, all that is named as a test. */
  private async testsUnder(folder: string, named: string[]): Promise<string[]> {
    if (named.length > 0 && named.every((path) => runnerOf(path) === 'node')) return named;
    const commands = this.commandsAround(folder).filter(({ cwd }) => isWithin(cwd, folder) || isWithin(folder, cwd));
    const surveys = await Promise.all(commands.map(async (command) => (await this.open(command)).survey));
    const listed = surveys
      .flatMap(({ groups }) => groups.flatMap(({ files }) => files))
      .filter((path) => isWithin(folder, path));
    const isOthers = (runner: ReturnType<typeof runnerOf>): boolean =>
      runner !== undefined && runner !== 'globals' && commands.every((command) => command.runner !== runner);
    return listed.length === 0 ? named : [...listed, ...named.filter((path) => isOthers(runnerOf(path)))];
  }

  private async addFile(path: string, isNamed: boolean): Promise<void> {
    const runner = this.choice.runner === undefined ? runnerOf(path) : undefined;
    const fits = (command: Command): boolean =>
      runner === undefined || runner === 'globals' || runner === command.runner;
    const candidates = this.commandsAround(dirname(path)).filter(
      (command) => fits(command) && (this.choice.runner || isWithin(command.cwd, path)),
    );
    for (const command of candidates) {
      const opened = await this.open(command);
      const index = opened.survey.groups.findIndex(({ files }) => files.includes(path));
      if (index >= 0) return this.add(path, opened, index, isNamed);
    }
    const isSure = this.choice.runner !== undefined || (runner !== undefined && runner !== 'globals');
    const nearest = candidates.find(
      (command) => isSure || (runner === 'globals' && WITH_GLOBALS.includes(command.runner)),
    );
    const opened = await this.open(nearest ?? this.commandOfItsOwn(path, runner));
    const { groups } = opened.survey;
    const ways = [
      groups.findIndex(({ files, takes = [] }) => [...files, ...takes].includes(path)),
      groups.findIndex(({ folder }) => isWithin(folder, path)),
      0,
    ];
    this.add(
      path,
      opened,
      ways.find((index) => index >= 0)!,
      isNamed,
    );
  }

  /** For a file that none of the project's commands is for. */
  private commandOfItsOwn(path: string, runner: ReturnType<typeof runnerOf>): Command {
    if (runner === undefined || runner === 'node') return commandFor('node', this.root);
    const manifest = manifestFor(path);
    const cwd = manifest?.folder ?? (isWithin(this.root, path) ? this.root : dirname(path));
    const name = runner === 'globals' ? declaredBy(manifest).find((each) => WITH_GLOBALS.includes(each)) : runner;
    const needsStandIn =
      name === undefined || (WITH_GLOBALS.includes(name) && (this.ignoresProject || !installed(name, cwd)));
    return needsStandIn ? plainCommand('stand-in', this.root) : commandFor(name, cwd);
  }

  /** Those of the current folder, and then those of the package that another folder belongs to. */
  private commandsAround(folder: string): Command[] {
    if (this.ignoresProject) return [];
    return [...new Set([this.root, manifestFor(`${folder}/file`)?.folder ?? this.root])].flatMap((each) => {
      if (!this.detected.has(each)) this.detected.set(each, detect(each, this.choice).commands);
      // A runner that is not installed matters only to a file that imports it.
      return this.detected
        .get(each)!
        .filter(({ runner, cwd }) => runner === 'node' || this.choice.runner || installed(runner, cwd));
    });
  }

  private open(command: Command): Promise<Opened> {
    if (this.isAbandoned) throw new HeddleError('The work was stopped.');
    const key = JSON.stringify(command);
    if (!this.opened.has(key)) {
      const host = new Host(command, this.choice);
      this.hosts.push(host);
      this.opened.set(
        key,
        host.call('open', this.root, command, this.named).then((survey) => ({ host, survey })),
      );
    }
    return this.opened.get(key)!;
  }

  /** A file that several commands or projects list is run as the first would. */
  private add(path: string, { host, survey }: Opened, index: number, isNamed: boolean): void {
    if (this.files.has(path)) return;
    let group = this.seats.findIndex((seat) => seat.host === host && seat.index === index);
    if (group < 0) group = this.seats.push({ host, survey, index }) - 1;
    const mayBeScript = isNamed && host.command.runner === 'node' && statSync(path).size > 0;
    const isScript = (mayBeScript && runnerOf(path) !== 'node') || survey.scripts?.includes(path) === true;
    this.files.set(path, { group, isScript });
  }
}
