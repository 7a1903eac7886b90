// The rows of a campaign's tests. They are written many at a time, since a statement for each would cost more than
// a small test does.
import { weightOf } from '../../packages/protocol/allotment.ts';
import type { Report, Tally } from '../../packages/protocol/index.ts';
import type { Position, Progress } from '../../packages/protocol/progress.ts';
import type { rows, Transaction } from '../../packages/store/index.ts';

export interface TestChange extends Pick<rows.CampaignTest, 'id' | 'passes'> {
  progress: Progress;
  report: Report;
}

export function positionOf({ issuedTo, countedTo, runs, workSeconds, busyUntilMs, cursor, done }: Position): Position {
  return { issuedTo, countedTo, runs, workSeconds, busyUntilMs, cursor, done };
}

const claimOf = (tally: Tally): number => (tally.runs === 0 ? 1 : weightOf(tally));

export async function storeTests(transaction: Transaction, changes: TestChange[]): Promise<void> {
  if (changes.length === 0) return;
  const all = changes.map(({ progress, ...rest }) => ({ ...rest, ...progress, weight: claimOf(progress.tally) }));
  await transaction.$executeRaw`
    UPDATE "CampaignTest" test SET ("issuedTo", "countedTo", runs, "workSeconds", "busyUntilMs", cursor, done, passes, weight, had, tally, report)
      = (new."issuedTo", new."countedTo", new.runs, new."workSeconds", new."busyUntilMs", new.cursor, new.done, new.passes, new.weight,
        new."workSeconds" / new.weight, new.tally, new.report)
    FROM jsonb_populate_recordset(NULL::"CampaignTest", ${JSON.stringify(all)}::jsonb) new
    WHERE test.id = new.id`;
}

/** Takes tests back from a batch. Each of those that are still to have their first run gets the first test of its stretch. */
export async function releaseTests(
  transaction: Transaction,
  tests: { id: string; firstId: string | null }[],
): Promise<void> {
  await transaction.$executeRaw`
    UPDATE "CampaignTest" test SET held = false, stretch = (SELECT position FROM "CampaignTest" WHERE id = new."firstId")
    FROM jsonb_to_recordset(${JSON.stringify(tests)}::jsonb) new(id text, "firstId" text)
    WHERE test.id = new.id`;
}
