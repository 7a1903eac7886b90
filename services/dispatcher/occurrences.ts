import type { Diagnosis, Finding, Tally, TestEntry } from '../../packages/protocol/index.ts';
import { fromJson, type rows, toJson } from '../../packages/store/index.ts';
import type { Locked } from './advance.ts';

/** Files a minimized finding under its failure, which is created if this is its first sighting. */
export async function recordOccurrence(
  { transaction, campaign }: Locked,
  entry: TestEntry,
  job: rows.Job,
  tally: Tally,
): Promise<void> {
  const finding = fromJson<Finding>(job.input);
  const diagnosis = fromJson<Diagnosis>(job.output);
  const { signature, kind } = finding;
  const key = { projectId: campaign.projectId, signature };
  const latest = { test: entry.name, file: entry.file, message: diagnosis.message, explanation: diagnosis.explanation };
  const failure = await transaction.failure.upsert({
    where: { projectId_signature: key },
    create: { ...key, kind, ...latest },
    update: { ...latest, lastSeenAt: new Date() },
  });
  await transaction.occurrence.createMany({
    data: {
      failureId: failure.id,
      testId: job.testId!,
      signature,
      hits: tally.findings.find((each) => each.signature === signature)!.hits,
      departures: diagnosis.decisions.minimized,
      finding: toJson(finding),
      diagnosis: toJson(diagnosis),
    },
  });
  await transaction.campaign.update({ where: { id: campaign.id }, data: { failures: { increment: 1 } } });
}
