/** Sites past this many are not followed. */
const MAX_POINTS = 256;
const WORDS = MAX_POINTS / 32;

/** A source site, or the label of events that have none. */
export type Point = number | string;

/** What is needed of an event. `point` is its row here, or -1 until it has one. */
interface Counted {
  readonly site: number;
  readonly label: string;
  point: number;
}

/**
 * Which sites have fired while which others were pending. It keeps a row of bits for each site, so that a
 * step costs a few machine words however many events are pending.
 */
export class OrderingsBuilder {
  readonly points: Point[] = [];
  private readonly rows = new Map<Point, number>();
  private readonly pending = new Int32Array(MAX_POINTS + 1);
  private readonly pendingBits = new Int32Array(WORDS + 1);
  /** What this run has shown, what any has, and what more than one has. */
  private readonly inRun = new Int32Array((MAX_POINTS + 1) * WORDS);
  private readonly once = new Int32Array(MAX_POINTS * WORDS);
  private readonly twice = new Int32Array(MAX_POINTS * WORDS);
  private readonly firstSeeds = new Map<number, number>();
  private words = 0;
  private lastPoint: Point = -1;
  private lastRow = 0;

  /** An event has begun to be pending, or has ceased to. */
  count(event: Counted, change: number): void {
    if (event.point < 0) event.point = this.rowOf(event);
    const row = event.point;
    const pending = (this.pending[row]! += change);
    if (pending === (change > 0 ? 1 : 0)) this.pendingBits[row >> 5]! ^= 1 << row;
  }

  /** One event has begun to be pending, and then one has fired. Mostly both are of one site, and no count changes. */
  replace(made: Counted, fired: Counted): void {
    made.point = this.rowOf(made);
    if (made.point !== fired.point) {
      this.count(made, 1);
      this.count(fired, -1);
    }
    this.fired(fired);
  }

  fired({ point }: Counted): void {
    const { inRun, pendingBits } = this;
    for (let word = 0; word < this.words; word++) inRun[point * WORDS + word]! |= pendingBits[word]!;
  }

  /** Clears up after a run. Without a seed, the run does not count. */
  endRun(seed?: number): void {
    const { inRun, once, twice, words } = this;
    for (let row = 0; row < this.points.length; row++) {
      this.pending[row] = 0;
      for (let word = row * WORDS; word < row * WORDS + words; word++) {
        const seen = inRun[word]!;
        inRun[word] = 0;
        if (seed === undefined) continue;
        for (let fresh = seen & ~once[word]!; fresh !== 0; fresh &= fresh - 1) {
          this.firstSeeds.set(word * 32 + 31 - Math.clz32(fresh & -fresh), seed);
        }
        twice[word]! |= seen & once[word]!;
        once[word]! |= seen;
      }
    }
    for (let word = 0; word < words; word++) this.pendingBits[word] = 0;
  }

  /** Each order of two different points: the first seed that showed it, and whether 1 run did or 2 and more. */
  *seen(): Generator<[first: number, second: number, firstSeed: number, runs: number]> {
    for (const [place, seed] of this.firstSeeds) {
      const [first, second] = [Math.floor(place / MAX_POINTS), place % MAX_POINTS];
      if (first !== second) yield [first, second, seed, this.twice[place >> 5]! & (1 << place) ? 2 : 1];
    }
  }

  private rowOf({ site, label }: Counted): number {
    const point = site === 0 ? label : site;
    if (point === this.lastPoint) return this.lastRow;
    let row = this.rows.get(point);
    if (row === undefined && this.points.length < MAX_POINTS) {
      this.rows.set(point, (row = this.points.push(point) - 1));
      this.words = (row >> 5) + 1;
    }
    this.lastPoint = point;
    return (this.lastRow = row ?? MAX_POINTS);
  }
}
