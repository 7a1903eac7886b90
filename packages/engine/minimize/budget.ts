/** What attempts may cost. Runs and steps give the same result on every machine, so time is only the last resort. */
export class Budget {
  constructor(
    private runs: number,
    private steps: number,
    private readonly isLate: () => boolean,
  ) {}

  get spent(): boolean {
    return this.runs <= 0 || this.steps <= 0 || this.isLate();
  }

  charge(steps: number): void {
    this.runs--;
    this.steps -= steps;
  }
}
