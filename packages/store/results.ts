// Results are stored as they were made, and those of the first release have no cause and no notes.
import type { Diagnosis, Finding, Report, Tally } from '../protocol/index.ts';
import { fromJson } from './database.ts';

type Stored = Parameters<typeof fromJson>[0];
type Without<T, Key extends keyof T> = Omit<T, Key> & Partial<Pick<T, Key>>;

export const tallyFrom = (json: Stored): Tally => ({ notes: [], ...fromJson<Without<Tally, 'notes'>>(json) });

export const reportFrom = (json: Stored): Report => ({ notes: [], ...fromJson<Without<Report, 'notes'>>(json) });

export function diagnosisFrom(json: Stored, { kind }: Finding): Diagnosis {
  const stored = fromJson<Without<Diagnosis, 'cause'>>(json);
  return { cause: stored.decisions.minimized === 0 && kind !== 'data-race' ? 'always' : 'race', ...stored };
}
