// A process stands still for each module that it asks for, and a test may need thousands. So the questions of one
// command are kept, and the next has them answered in batches while its processes work. No answer is kept, so a
// list that is out of date only costs time.
import { type Answer, isLack, type Question } from '../protocol/plan.ts';
import { keyOf, type Sequel } from '../protocol/workload.ts';
import { recall, remember } from './compile/cache.ts';

const BATCH_LENGTH = 48;
/** A longer list is dropped, and learnt again. */
const MAX_QUESTIONS = 50_000;

export type ModuleQuestion = Extract<Question, ['resolve' | 'load', ...unknown[]]>;

type Batch = Promise<Sequel>;

export class ReadAhead {
  private readonly questions: ModuleQuestion[];
  private readonly batches = new Map<string, Batch>();
  private readonly learnt = new Map<string, ModuleQuestion>();

  /** `find` gets questions of one group. It gets them in their old order, on which a plug-in may depend. */
  constructor(
    private readonly cacheKey: unknown[],
    find: (questions: ModuleQuestion[]) => Promise<Answer[]>,
  ) {
    this.questions = recall<ModuleQuestion[]>(cacheKey) ?? [];
    const started: Batch[] = [];
    for (const questions of batchesOf(this.questions)) {
      const keys = questions.map(keyOf);
      const batch = Promise.resolve(started.at(-1))
        .then(() => find(questions))
        // What could not be found so early is left to be asked for in its turn.
        .then((answers) => answers.flatMap((answer, place): Sequel => (isLack(answer) ? [] : [[keys[place]!, answer]])))
        .catch(() => []);
      started.push(batch);
      for (const key of keys) this.batches.set(key, batch);
    }
  }

  /** The answer to a question that was foreseen, and those that follow it in its batch. Empty for any other. */
  async sequelOf(question: ModuleQuestion): Promise<Sequel> {
    const key = keyOf(question);
    if (!this.batches.has(key)) this.learnt.set(key, question);
    const batch = (await this.batches.get(key)) ?? [];
    const place = batch.findIndex(([each]) => each === key);
    return place < 0 ? [] : batch.slice(place);
  }

  save(): void {
    if (this.learnt.size === 0) return;
    const questions = [...this.questions, ...this.learnt.values()];
    remember(this.cacheKey, questions.length > MAX_QUESTIONS ? [] : questions);
  }
}

function batchesOf(questions: ModuleQuestion[]): ModuleQuestion[][] {
  const batches: ModuleQuestion[][] = [];
  for (const question of questions) {
    const last = batches.at(-1);
    if (last !== undefined && last.length < BATCH_LENGTH && last[0]![1] === question[1]) last.push(question);
    else batches.push([question]);
  }
  return batches;
}
