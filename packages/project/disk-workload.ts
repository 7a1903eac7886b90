import { readFileSync, statSync } from 'node:fs';
import { messageOf } from '../protocol/error.ts';
import { MAX_FILE_BYTES } from '../protocol/limits.ts';
import { isLibraryPath, projectPathOf, virtualPathOf } from '../protocol/paths.ts';
import type { Answer, CompiledModule, Plan, Question } from '../protocol/plan.ts';
import { keyOf, type Sequel, type Workload } from '../protocol/workload.ts';
import { decodeSource } from '../protocol/source-encoding.ts';
import { isFile, toReal } from './paths.ts';
import type { Seat } from './planner.ts';
import { ReadAhead } from './read-ahead.ts';
import { VisibleFiles } from './visibility.ts';

type HostQuestion = Extract<Question, ['resolve' | 'load' | 'translate', ...unknown[]]>;

/** A project on this machine. It takes modules and files from the disk as runs ask for them, each once. */
export class DiskWorkload implements Workload {
  readonly contents: { plan: Plan };
  readonly files: Plan['files'];
  readonly sources: Record<string, string> = {};
  /** All that has been asked, by `keyOf`. */
  readonly asked = new Map<string, { question: Question; answer: Promise<Answer> }>();
  private readonly sites = new Map<number, { path: string; line: number }>();
  private readonly visible: VisibleFiles;
  private ahead: ReadAhead | undefined;

  constructor(
    readonly root: string,
    plan: Plan,
    readonly seats: Seat[],
  ) {
    this.contents = { plan };
    this.files = plan.files;
    this.visible = new VisibleFiles(
      root,
      plan.files.map(({ path }) => toReal(root, virtualPathOf(path))),
    );
  }

  answer(question: Question): Answer | Promise<Answer> {
    if (question[0] === 'site') return this.sites.get(question[1]) ?? { message: 'No site.' };
    if (question[0] === 'source') {
      const text = this.sources[projectPathOf(question[1])];
      return text === undefined ? { message: 'No source.' } : { text };
    }
    const key = keyOf(question);
    if (!this.asked.has(key))
      this.asked.set(key, { question, answer: this.find(question).catch((error) => ({ message: messageOf(error) })) });
    return this.asked.get(key)!.answer;
  }

  /** Not for a bundle, since `asked` then lacks what was foreseen. */
  readAhead(): void {
    this.ahead = new ReadAhead(['questions', this.root, this.files], (questions) =>
      this.askHost(questions[0]![1], questions),
    );
  }

  async sequelOf(question: Question): Promise<Sequel> {
    const isForModule = question[0] === 'resolve' || question[0] === 'load';
    return isForModule && this.ahead ? this.ahead.sequelOf(question) : [];
  }

  close(): void {
    this.ahead?.save();
  }

  private async find(question: Exclude<Question, ['site' | 'source', ...unknown[]]>): Promise<Answer> {
    if (question[0] === 'list') return { entries: this.visible.list(question[1]) };
    if (question[0] === 'read') return this.read(question[1]);
    return (await this.askHost(question[1], [question]))[0]!;
  }

  private async askHost(group: number, questions: HostQuestion[]): Promise<Answer[]> {
    const { host, index } = this.seats[group]!;
    const answers = await host.call(
      'answer',
      questions.map((question) => question.with(1, index) as Question),
    );
    for (const [place, question] of questions.entries()) {
      const answer = answers[place]!;
      if (question[0] === 'load' && 'format' in answer) this.noteModule(question[2], answer);
    }
    return answers;
  }

  private read(path: string): Answer {
    const real = toReal(this.root, path);
    if (!this.visible.has(real)) return { message: `The test reads ${path}, which is outside the project.` };
    if (statSync(real).size <= MAX_FILE_BYTES) return { base64: readFileSync(real).toString('base64') };
    return {
      message: `The test reads ${projectPathOf(path)}, which is over ${MAX_FILE_BYTES / 2 ** 20} MiB, Heddle's limit. Use a smaller file.`,
    };
  }

  private noteModule(path: string, { format, sites = [] }: CompiledModule): void {
    const real = toReal(this.root, path);
    if (isLibraryPath(path) || format === 'addon' || path.endsWith('.json') || !isFile(real)) return;
    this.sources[projectPathOf(path)] = decodeSource(readFileSync(real));
    for (const [id, line] of sites) this.sites.set(id, { path, line });
  }
}
