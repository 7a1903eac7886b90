// What each kind of job does. It may not know the queue.
import { Diagnosis } from '../../packages/protocol/index.ts';
import { emptyTally } from '../../packages/protocol/tally.ts';
import type { JobShapes } from '../../packages/store/index.ts';
import { performBatch } from './batch.ts';
import { performList } from './list.ts';
import { performTrial } from './trial.ts';
import { checked, exploreInTime, leftSecondsOf, type Work } from './work.ts';

type Performers = {
  [Kind in keyof JobShapes]: (input: JobShapes[Kind]['input'], work: Work) => Promise<JobShapes[Kind]['output']>;
};

export const PERFORMERS: Performers = {
  list: performList,
  batch: performBatch,
  trial: performTrial,

  async explore(range, work) {
    if (leftSecondsOf(work) <= 0) return emptyTally();
    return work.inSlot((supervisor) => exploreInTime(work, supervisor, work.test, range));
  },

  async replay({ token, signature }, { inSlot, test }) {
    const diagnosis = await inSlot((supervisor) => supervisor.recurrenceOf(test, token, signature));
    return diagnosis === undefined ? {} : { diagnosis: checked(Diagnosis, diagnosis) };
  },

  async minimize({ isNote = false, ...finding }, { inSlot, test }) {
    return checked(Diagnosis, await inSlot((supervisor) => supervisor.diagnose(test, finding, { isNote })));
  },
};
