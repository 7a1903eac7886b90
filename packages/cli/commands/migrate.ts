import * as store from '../../store/index.ts';
import { parseFlags } from '../flags.ts';

export default async function migrate(args: string[]): Promise<number> {
  parseFlags(args, {}, 0);
  const applied = await store.migrate(store.required(store.readConfig(process.env), 'DATABASE_URL'));
  console.log(applied.length === 0 ? 'The database is up to date.' : `Applied ${applied.join(', ')}.`);
  return 0;
}
