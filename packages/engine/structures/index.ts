// Queues, hashes and random numbers, written for the step loop's hot path.
// They may not know what an event or a run is.
export { hashText, mix } from './hash.ts';
export { Rng, Stream } from './rng.ts';
export { minus } from './minus.ts';
