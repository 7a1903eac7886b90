CREATE TYPE "Cause" AS ENUM ('race', 'slowness', 'always');

ALTER TABLE "Failure" ADD COLUMN "cause" "Cause" NOT NULL DEFAULT 'race';
UPDATE "Failure" SET "cause" = 'always' WHERE "departures" = 0 AND "kind" <> 'data-race';
CREATE INDEX "Failure_projectId_cause_lastSeenAt_id_idx" ON "Failure"("projectId", "cause", "lastSeenAt" DESC, "id" DESC);

ALTER TABLE "Campaign" ADD COLUMN "skip" JSONB;

-- Campaigns so far have counted any slowness. A nightly does so from now on only if it has set its own latency.
UPDATE "Campaign" SET "options" = "options" || jsonb_build_object('maxSlownessMs', "options" -> 'maxLatencyMs');
UPDATE "Nightly" SET "options" = "options" || jsonb_build_object(
  'maxSlownessMs',
  CASE WHEN "options" -> 'maxLatencyMs' = '1000' THEN '100' ELSE "options" -> 'maxLatencyMs' END
);
