import { readFileSync, statSync } from 'node:fs';
import { messageOf } from '../protocol/error.ts';
import { MAX_FILE_BYTES } from '../protocol/limits.ts';
import { isLibraryPath, projectPathOf, virtualPathOf } from '../protocol/paths.ts';
import type { Answer, CompiledModule, Plan, Question } from '../protocol/plan.ts';
import { keyOf, type Workload } from '../protocol/workload.ts';
import { decodeSource } from './compile/source-encoding.ts';
import { isFile, toReal } from './paths.ts';
import type { Seat } from './planner.ts';
import { VisibleFiles } from './visibility.ts';

/** A project on this machine. It takes modules and files from the disk as runs ask for them, each once. */
export class DiskWorkload implements Workload {
  readonly contents: { plan: Plan };
  readonly files: Plan['files'];
  readonly sources: Record<string, string> = {};
  /** All that has been asked, by `keyOf`. */
  readonly asked = new Map<string, { question: Question; answer: Promise<Answer> }>();
  private readonly sites = new Map<number, { path: string; line: number }>();
  private readonly visible: VisibleFiles;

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

  private async find(question: Exclude<Question, ['site' | 'source', ...unknown[]]>): Promise<Answer> {
    if (question[0] === 'list') return { entries: this.visible.list(question[1]) };
    if (question[0] === 'read') return this.read(question[1]);
    const { host, index } = this.seats[question[1]]!;
    const answer = await host.call('answer', question.with(1, index) as Question);
    if (question[0] === 'load' && 'format' in answer) this.noteModule(question[2], answer);
    return answer;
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
