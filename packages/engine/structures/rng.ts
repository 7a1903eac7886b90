import { mix } from './hash.ts';

/** Independent streams of one seed, so that changing a schedule leaves the test's data alone. */
export const Stream = { Schedule: 1, Pace: 2, Data: 3, Crypto: 4 } as const;

/** The sfc32 generator: fast in 32-bit integer arithmetic, and the same on every machine. */
export class Rng {
  private readonly state = new Int32Array(4);

  constructor(
    private readonly stream: number,
    seed = 0,
  ) {
    this.reseed(seed);
  }

  reseed(seed: number): void {
    const { state } = this;
    const high = Math.floor(seed / 2 ** 32);
    state[0] = mix(this.stream, seed);
    state[1] = mix(mix(high, this.stream), ~seed);
    state[2] = mix(state[0], state[1]);
    state[3] = 1;
    for (let round = 0; round < 4; round++) this.int32();
  }

  /** How far it has come in its stream. */
  get place(): number {
    return this.state[3]!;
  }

  /** Goes to that place in the stream of a seed. */
  moveTo(seed: number, place: number): void {
    this.reseed(seed);
    while (this.place < place) this.int32();
  }

  int32(): number {
    const { state } = this;
    const b = state[1]!;
    const c = state[2]!;
    const result = (state[0]! + b + state[3]!) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    state[3]!++;
    return result;
  }

  /** 30 random bits: a small integer in every build of V8, so storing it allocates nothing. */
  bits(): number {
    return this.int32() >>> 2;
  }

  /** A number from 0 up to, but without, 1. */
  fraction(): number {
    return (this.int32() >>> 0) / 2 ** 32;
  }

  /** Like `fraction`, with all 53 bits random. */
  double(): number {
    return ((this.int32() >>> 5) * 2 ** 26 + (this.int32() >>> 6)) / 2 ** 53;
  }

  /** An integer from 0 to `bound - 1`. */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  oneIn(count: number): boolean {
    return this.fraction() * count < 1;
  }
}
