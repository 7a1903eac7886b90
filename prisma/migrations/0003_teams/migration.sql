ALTER TYPE "JobKind" ADD VALUE 'batch';
ALTER TYPE "JobKind" ADD VALUE 'trial';
ALTER TYPE "FailureState" ADD VALUE 'gone';
CREATE TYPE "MemberRole" AS ENUM ('read', 'write', 'admin');
CREATE TYPE "OriginState" AS ENUM ('searching', 'found', 'abandoned');

ALTER TABLE "Project" ADD COLUMN "quotaBytes" DOUBLE PRECISION;
ALTER TABLE "Worker" ADD COLUMN "isStray" BOOLEAN NOT NULL DEFAULT false;

ALTER TABLE "Campaign"
  ADD COLUMN "folder" TEXT NOT NULL DEFAULT '',
  ADD COLUMN "hasFolder" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "spentSeconds" DOUBLE PRECISION NOT NULL DEFAULT 0,
  ADD COLUMN "busy" JSONB NOT NULL DEFAULT '[]',
  ADD COLUMN "pace" DOUBLE PRECISION NOT NULL DEFAULT 0,
  ADD COLUMN "unservedSince" TIMESTAMPTZ(3);
-- All that is known of those that have ended is how long they lasted. One that is under way gets its time anew.
UPDATE "Campaign" SET "spentSeconds" = extract(epoch FROM "finishedAt" - "startedAt") WHERE "finishedAt" > "startedAt";

ALTER TABLE "CampaignTest"
  ADD COLUMN "stretch" INTEGER,
  ADD COLUMN "passes" BOOLEAN,
  ADD COLUMN "held" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "weight" DOUBLE PRECISION NOT NULL DEFAULT 1,
  ADD COLUMN "had" DOUBLE PRECISION NOT NULL DEFAULT 0;

ALTER TABLE "Failure"
  ADD COLUMN "folder" TEXT NOT NULL DEFAULT '',
  ADD COLUMN "hasFolder" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "place" TEXT,
  ADD COLUMN "assignee" TEXT,
  ADD COLUMN "ticket" TEXT,
  ADD COLUMN "resolvedAt" TIMESTAMPTZ(3),
  ADD COLUMN "cleanIn" TEXT;
UPDATE "Failure" SET "place" = md5("file");
ALTER TABLE "Failure" ALTER COLUMN "place" SET NOT NULL;
DROP INDEX "Failure_projectId_signature_key";
CREATE UNIQUE INDEX "Failure_projectId_signature_place_key" ON "Failure"("projectId", "signature", "place");

CREATE TABLE "Listing" (
  "campaignId" TEXT NOT NULL PRIMARY KEY REFERENCES "Campaign"("id") ON DELETE CASCADE ON UPDATE CASCADE,
  "files" TEXT[],
  "gone" TEXT[]
);
INSERT INTO "Listing" SELECT "campaignId", array_agg(DISTINCT "entry" ->> 'file'), '{}' FROM "CampaignTest" GROUP BY 1;
-- What was deleted before now is not known. So a branch starts from the files of its last commit.
WITH uploads AS (
  SELECT "id", "projectId", "branch", "commit", "files",
    first_value("id") OVER latest AS "lastId", first_value("commit") OVER latest AS "lastCommit"
  FROM "Campaign" JOIN "Listing" ON "campaignId" = "id" WHERE "nightly" IS NULL
  WINDOW latest AS (PARTITION BY "projectId", "branch" ORDER BY "id" DESC)
), dropped AS (
  SELECT "lastId", file FROM uploads, unnest("files") file
  GROUP BY "lastId", file HAVING NOT bool_or("id" = "lastId" OR coalesce("commit" = "lastCommit", false))
)
UPDATE "Listing" SET "gone" = lists."gone"
FROM (SELECT "lastId", array_agg(file) AS "gone" FROM dropped GROUP BY 1) lists WHERE "campaignId" = "lastId";

CREATE TABLE "Origin" (
  "failureId" TEXT NOT NULL PRIMARY KEY REFERENCES "Failure"("id") ON DELETE CASCADE ON UPDATE CASCADE,
  "state" "OriginState" NOT NULL DEFAULT 'searching',
  "occurrenceId" TEXT NOT NULL,
  "branch" TEXT,
  "first" JSONB NOT NULL,
  "before" JSONB,
  "skipped" TEXT[],
  "tried" INTEGER NOT NULL DEFAULT 0,
  "isSure" BOOLEAN NOT NULL DEFAULT true,
  "startedAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP
);
CREATE INDEX "Origin_state_idx" ON "Origin"("state");

ALTER TABLE "Job"
  ADD COLUMN "originId" TEXT REFERENCES "Origin"("failureId") ON DELETE CASCADE ON UPDATE CASCADE,
  ADD COLUMN "seconds" DOUBLE PRECISION NOT NULL DEFAULT 0;
CREATE INDEX "Job_originId_idx" ON "Job"("originId");

CREATE TABLE "Comment" (
  "id" TEXT NOT NULL PRIMARY KEY,
  "failureId" TEXT NOT NULL REFERENCES "Failure"("id") ON DELETE CASCADE ON UPDATE CASCADE,
  "author" TEXT NOT NULL,
  "callerKey" TEXT NOT NULL,
  "text" TEXT NOT NULL,
  "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP
);
CREATE INDEX "Comment_failureId_id_idx" ON "Comment"("failureId", "id");

CREATE TABLE "Person" (
  "id" TEXT NOT NULL PRIMARY KEY,
  "issuer" TEXT NOT NULL,
  "subject" TEXT NOT NULL,
  "email" TEXT NOT NULL,
  "name" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Person_issuer_subject_key" ON "Person"("issuer", "subject");
CREATE INDEX "Person_email_idx" ON "Person"("email");

CREATE TABLE "Member" (
  "id" TEXT NOT NULL PRIMARY KEY,
  "projectId" TEXT NOT NULL REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE,
  "email" TEXT NOT NULL,
  "role" "MemberRole" NOT NULL
);
CREATE UNIQUE INDEX "Member_projectId_email_key" ON "Member"("projectId", "email");
CREATE INDEX "Member_email_idx" ON "Member"("email");

CREATE TABLE "AuditEntry" (
  "id" TEXT NOT NULL PRIMARY KEY,
  "projectId" TEXT REFERENCES "Project"("id") ON DELETE SET NULL ON UPDATE CASCADE,
  "projectName" TEXT,
  "actor" TEXT NOT NULL,
  "action" TEXT NOT NULL,
  "detail" TEXT NOT NULL,
  "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP
);
CREATE INDEX "AuditEntry_projectId_id_idx" ON "AuditEntry"("projectId", "id");
CREATE INDEX "AuditEntry_createdAt_idx" ON "AuditEntry"("createdAt");

CREATE TABLE "Dispatcher" (
  "id" TEXT NOT NULL PRIMARY KEY,
  "queueId" TEXT NOT NULL,
  "queueName" TEXT NOT NULL,
  "seenAt" TIMESTAMPTZ(3) NOT NULL
);
