import { io } from 'heddle';

/** Application code over a store. `io` stands for each round trip to the database. */
export class Wallet {
  private balance = 0;

  async deposit(amount: number): Promise<void> {
    const before = await io('read balance', () => this.balance);
    await io('write balance', () => (this.balance = before + amount));
  }

  total(): Promise<number> {
    return io('read total', () => this.balance);
  }
}
