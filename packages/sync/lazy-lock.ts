import type { WaitOptions } from './core/wait.ts';
import type { Named } from './mutex.ts';
import { OnceState } from './once.ts';

/** A value that is made on first use. If making it throws, every later use rejects with `PoisonError`. */
export class LazyLock<T> {
  readonly #state: OnceState;
  readonly #fill: () => Promise<void>;
  #value: T | undefined;

  constructor(make: () => T | PromiseLike<T>, options?: Named) {
    this.#state = new OnceState(options?.name);
    this.#fill = async () => void (this.#value = await make());
  }

  async get(options?: WaitOptions): Promise<T> {
    await this.#state.run('get', this.#fill, 'LazyLock', options);
    return this.#value as T;
  }
}
