import type { SearchOptions } from '../../packages/protocol/index.ts';
import type { rows, Transaction } from '../../packages/store/index.ts';

/** A campaign that this transaction has locked. Changes to `campaign` are stored at its end. */
export interface Locked {
  transaction: Transaction;
  campaign: rows.Campaign;
  project: rows.Project;
  options: SearchOptions;
  publicUrl: string | undefined;
}
