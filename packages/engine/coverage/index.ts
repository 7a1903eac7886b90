// Counts what the runs of a range have shown: distinct schedules, and which sites went before which.
// It only watches, and may not know a strategy or a source file.
export { OrderingsBuilder } from './orderings-builder.ts';
export { SketchBuilder } from './sketch-builder.ts';
