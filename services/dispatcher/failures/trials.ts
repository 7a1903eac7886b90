import type { Diagnosis, Finding } from '../../../packages/protocol/index.ts';
import {
  fromJson,
  type JobShapes,
  type rows,
  runsToProveFixed,
  type Transaction,
  type Trial,
} from '../../../packages/store/index.ts';

/** Of the failure's latest sightings. */
const MAX_TOKENS = 5;

/** What a worker needs to try a failure on another bundle. The seed is that of `occurrence`. */
export async function trialOf(
  transaction: Transaction,
  failure: rows.Failure,
  occurrence: Pick<rows.Occurrence, 'finding' | 'diagnosis'>,
  bundleId: string,
): Promise<Trial> {
  const others = await transaction.$queryRaw<{ token: string }[]>`
    SELECT diagnosis ->> 'token' AS token FROM "Occurrence" WHERE "failureId" = ${failure.id} ORDER BY id DESC LIMIT ${MAX_TOKENS}`;
  return {
    bundleId,
    signature: failure.signature,
    tokens: [...new Set([fromJson<Diagnosis>(occurrence.diagnosis), ...others].map(({ token }) => token))],
    seed: fromJson<Finding>(occurrence.finding).seed,
    runs: runsToProveFixed(failure),
  };
}

/** Undefined if the test could not be run. */
export function verdictOf({ error, output }: rows.Job): JobShapes['trial']['output']['verdict'] | undefined {
  return error === null ? fromJson<JobShapes['trial']['output']>(output).verdict : undefined;
}
