import { mix } from './hash.ts';

/** Independent streams of one seed, so that changing a schedule leaves the test's data alone. */
export const Stream = { Schedule: 1, Pace: 2, Data: 3, Crypto: 4 } as const;

/** The sfc32 generator: fast in 32-bit integer arithmetic, and the same on every machine. */
export class Rng {
  private a = 0;
  private b = 0;
  private c = 0;
  /** How far it has come in its stream. */
  place = 0;

  constructor(
    private readonly stream: number,
    seed = 0,
  ) {
    this.reseed(seed);
  }

  reseed(seed: number): void {
    const high = Math.floor(seed / 2 ** 32);
    this.a = mix(this.stream, seed);
    this.b = mix(mix(high, this.stream), ~seed);
    this.c = mix(this.a, this.b);
    this.place = 1;
    for (let round = 0; round < 4; round++) this.int32();
  }

  /** Goes to that place in the stream of a seed. */
  moveTo(seed: number, place: number): void {
    this.reseed(seed);
    while (this.place < place) this.int32();
  }

  int32(): number {
    const { b, c, place } = this;
    const result = (this.a + b + place) | 0;
    this.a = b ^ (b >>> 9);
    this.b = (c + (c << 3)) | 0;
    this.c = (((c << 21) | (c >>> 11)) + result) | 0;
    this.place = (place + 1) | 0;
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
