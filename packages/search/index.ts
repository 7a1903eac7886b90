// Explores one test over a range of seeds, keeping its set-up where it can, and tallies what the runs found.
// It may not know where the test came from, nor that there are other tests, ranges or processes.
export { mayBeOnlyRun, onlySchedule, tallyOfRun } from './only-schedule.ts';
export { searchRange, type Watch } from './range-search.ts';
export { type Keepable, KeepingMemory, type SearchedTest } from './searched-test.ts';
