import { SKETCH_SIZE } from '../../protocol/limits.ts';
import { mergeSketches, type Sketch } from '../../protocol/sketch.ts';

/** Collects the schedules of one range into a sketch. */
export class SketchBuilder {
  private entries = new Map<number, [hash: number, hits: number, firstSeed: number]>();
  private cutoff: number;

  /** It leaves out the schedules that could not stay once it is merged with `earlier`. */
  constructor(earlier: Sketch = []) {
    this.cutoff = earlier[SKETCH_SIZE - 1]?.[0] ?? Infinity;
  }

  add(hash: number, seed: number): void {
    if (hash > this.cutoff) return;
    const entry = this.entries.get(hash);
    if (entry !== undefined) entry[1]++;
    else this.entries.set(hash, [hash, 1, seed]);
    if (this.entries.size < 2 * SKETCH_SIZE) return;
    const sketch = this.build();
    this.entries = new Map(sketch.map((kept) => [kept[0], kept]));
    this.cutoff = sketch.at(-1)![0];
  }

  build(): Sketch {
    return mergeSketches(
      [],
      [...this.entries.values()].sort((a, b) => a[0] - b[0]),
    );
  }
}
