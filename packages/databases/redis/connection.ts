import { Client, crashOf } from '../programs/client.ts';
import { commandOf, type Parsed, takeValue, type Value } from './resp.ts';

/** A real connection to the server. */
export class Connection extends Client {
  constructor(socket: string) {
    super(socket, 'Redis');
  }

  async reply(): Promise<Parsed> {
    for (;;) {
      const parsed = takeValue(this.backlog);
      if (parsed !== undefined) return parsed;
      if (this.isClosed) throw crashOf('Redis');
      await this.next();
    }
  }

  /** Sends commands at once, and throws the first error among their replies. */
  async all(commands: Buffer[]): Promise<Value[]> {
    this.send(Buffer.concat(commands));
    const values = [];
    for (let left = commands.length; left > 0; left--) values.push((await this.reply()).value);
    const error = values.find((value) => value instanceof Error);
    if (error) throw error;
    return values;
  }

  async call<T extends Value>(...words: Parameters<typeof commandOf>): Promise<T> {
    return (await this.all([commandOf(...words)]))[0] as T;
  }
}
