-- CreateSchema
CREATE SCHEMA IF NOT EXISTS "public";

-- CreateEnum
CREATE TYPE "Role" AS ENUM ('read', 'write');

-- CreateEnum
CREATE TYPE "CampaignState" AS ENUM ('queued', 'running', 'finished', 'cancelled', 'errored');

-- CreateEnum
CREATE TYPE "JobKind" AS ENUM ('list', 'replay', 'explore', 'minimize');

-- CreateEnum
CREATE TYPE "FailureState" AS ENUM ('open', 'fixed', 'regressed', 'ignored');

-- CreateEnum
CREATE TYPE "WebhookFormat" AS ENUM ('json', 'slack');

-- CreateTable
CREATE TABLE "Project" (
    "id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "defaultBranch" TEXT,

    CONSTRAINT "Project_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Token" (
    "id" TEXT NOT NULL,
    "projectId" TEXT NOT NULL,
    "role" "Role" NOT NULL,
    "label" TEXT,
    "hash" TEXT NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Token_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Session" (
    "hash" TEXT NOT NULL,
    "tokenHash" TEXT NOT NULL,
    "isTicket" BOOLEAN NOT NULL,
    "expiresAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Session_pkey" PRIMARY KEY ("hash")
);

-- CreateTable
CREATE TABLE "Bundle" (
    "id" TEXT NOT NULL,
    "projectId" TEXT NOT NULL,
    "digest" TEXT NOT NULL,
    "size" INTEGER NOT NULL,
    "bytes" BYTEA NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Bundle_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Campaign" (
    "id" TEXT NOT NULL,
    "projectId" TEXT NOT NULL,
    "bundleId" TEXT NOT NULL,
    "state" "CampaignState" NOT NULL DEFAULT 'queued',
    "options" JSONB NOT NULL,
    "grep" TEXT,
    "commit" TEXT,
    "branch" TEXT,
    "pool" TEXT NOT NULL,
    "nightly" TEXT,
    "requestId" TEXT,
    "nextSeed" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "schedules" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "orderings" INTEGER NOT NULL DEFAULT 0,
    "testsDone" INTEGER NOT NULL DEFAULT 0,
    "error" TEXT,
    "runs" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "testCount" INTEGER NOT NULL DEFAULT 0,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "startedAt" TIMESTAMPTZ(3),
    "finishedAt" TIMESTAMPTZ(3),

    CONSTRAINT "Campaign_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "CampaignTest" (
    "id" TEXT NOT NULL,
    "campaignId" TEXT NOT NULL,
    "position" INTEGER NOT NULL,
    "entry" JSONB NOT NULL,
    "issuedTo" DOUBLE PRECISION NOT NULL,
    "countedTo" DOUBLE PRECISION NOT NULL,
    "runs" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "workSeconds" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "busyUntilMs" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "cursor" TEXT,
    "done" BOOLEAN NOT NULL DEFAULT false,
    "tally" JSONB NOT NULL,
    "report" JSONB NOT NULL,

    CONSTRAINT "CampaignTest_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Job" (
    "id" TEXT NOT NULL,
    "campaignId" TEXT NOT NULL,
    "testId" TEXT,
    "kind" "JobKind" NOT NULL,
    "queue" TEXT NOT NULL,
    "priority" INTEGER NOT NULL,
    "input" JSONB NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "output" JSONB,
    "error" TEXT,
    "doneAt" TIMESTAMPTZ(3),

    CONSTRAINT "Job_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Failure" (
    "id" TEXT NOT NULL,
    "projectId" TEXT NOT NULL,
    "signature" TEXT NOT NULL,
    "state" "FailureState" NOT NULL DEFAULT 'open',
    "test" TEXT NOT NULL,
    "file" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "message" TEXT NOT NULL,
    "explanation" TEXT NOT NULL,
    "words" TEXT NOT NULL,
    "hits" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "runs" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "hitRate" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "sightings" INTEGER NOT NULL DEFAULT 0,
    "departures" INTEGER NOT NULL,
    "smallestIn" TEXT NOT NULL,
    "latestIn" TEXT NOT NULL,
    "firstSeenAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "lastSeenAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "changedAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Failure_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Presence" (
    "failureId" TEXT NOT NULL,
    "branch" TEXT NOT NULL,
    "present" BOOLEAN NOT NULL,
    "campaignId" TEXT NOT NULL,
    "bundleId" TEXT NOT NULL,
    "options" JSONB NOT NULL,
    "clean" JSONB NOT NULL,

    CONSTRAINT "Presence_pkey" PRIMARY KEY ("failureId","branch")
);

-- CreateTable
CREATE TABLE "Occurrence" (
    "id" TEXT NOT NULL,
    "failureId" TEXT NOT NULL,
    "testId" TEXT NOT NULL,
    "signature" TEXT NOT NULL,
    "hits" DOUBLE PRECISION NOT NULL,
    "replayed" BOOLEAN NOT NULL,
    "isNew" BOOLEAN NOT NULL,
    "departures" INTEGER NOT NULL,
    "finding" JSONB NOT NULL,
    "diagnosis" JSONB NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Occurrence_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Nightly" (
    "id" TEXT NOT NULL,
    "projectId" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "cron" TEXT NOT NULL,
    "timezone" TEXT NOT NULL,
    "branch" TEXT NOT NULL,
    "pool" TEXT NOT NULL,
    "options" JSONB NOT NULL,
    "nextSeed" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "nextAt" TIMESTAMPTZ(3) NOT NULL,
    "skipped" TEXT,

    CONSTRAINT "Nightly_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Webhook" (
    "id" TEXT NOT NULL,
    "projectId" TEXT NOT NULL,
    "url" TEXT NOT NULL,
    "format" "WebhookFormat" NOT NULL,
    "events" TEXT[],
    "secret" TEXT NOT NULL,
    "lastResult" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Webhook_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Delivery" (
    "id" TEXT NOT NULL,
    "webhookId" TEXT NOT NULL,
    "body" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "dueAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "Delivery_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "Worker" (
    "id" TEXT NOT NULL,
    "pool" TEXT NOT NULL,
    "slots" INTEGER NOT NULL,
    "seenAt" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "Worker_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE UNIQUE INDEX "Project_name_key" ON "Project"("name");

-- CreateIndex
CREATE UNIQUE INDEX "Token_hash_key" ON "Token"("hash");

-- CreateIndex
CREATE INDEX "Token_projectId_idx" ON "Token"("projectId");

-- CreateIndex
CREATE UNIQUE INDEX "Bundle_projectId_digest_key" ON "Bundle"("projectId", "digest");

-- CreateIndex
CREATE INDEX "Campaign_projectId_id_idx" ON "Campaign"("projectId", "id");

-- CreateIndex
CREATE INDEX "Campaign_projectId_branch_id_idx" ON "Campaign"("projectId", "branch", "id");

-- CreateIndex
CREATE INDEX "Campaign_projectId_nightly_id_idx" ON "Campaign"("projectId", "nightly", "id");

-- CreateIndex
CREATE INDEX "Campaign_finishedAt_idx" ON "Campaign"("finishedAt");

-- CreateIndex
CREATE INDEX "Campaign_state_idx" ON "Campaign"("state");

-- CreateIndex
CREATE INDEX "Campaign_bundleId_idx" ON "Campaign"("bundleId");

-- CreateIndex
CREATE UNIQUE INDEX "Campaign_projectId_requestId_key" ON "Campaign"("projectId", "requestId");

-- CreateIndex
CREATE UNIQUE INDEX "CampaignTest_campaignId_position_key" ON "CampaignTest"("campaignId", "position");

-- CreateIndex
CREATE INDEX "Job_campaignId_idx" ON "Job"("campaignId");

-- CreateIndex
CREATE INDEX "Job_testId_idx" ON "Job"("testId");

-- CreateIndex
CREATE INDEX "Job_queue_priority_idx" ON "Job"("queue", "priority");

-- CreateIndex
CREATE INDEX "Failure_projectId_id_idx" ON "Failure"("projectId", "id");

-- CreateIndex
CREATE INDEX "Failure_projectId_state_id_idx" ON "Failure"("projectId", "state", "id");

-- CreateIndex
CREATE INDEX "Failure_projectId_lastSeenAt_id_idx" ON "Failure"("projectId", "lastSeenAt", "id");

-- CreateIndex
CREATE INDEX "Failure_projectId_hitRate_id_idx" ON "Failure"("projectId", "hitRate", "id");

-- CreateIndex
CREATE INDEX "Failure_projectId_changedAt_idx" ON "Failure"("projectId", "changedAt");

-- CreateIndex
CREATE INDEX "Failure_smallestIn_idx" ON "Failure"("smallestIn");

-- CreateIndex
CREATE INDEX "Failure_latestIn_idx" ON "Failure"("latestIn");

-- CreateIndex
CREATE UNIQUE INDEX "Failure_projectId_signature_key" ON "Failure"("projectId", "signature");

-- CreateIndex
CREATE INDEX "Presence_branch_failureId_idx" ON "Presence"("branch", "failureId");

-- CreateIndex
CREATE INDEX "Occurrence_failureId_id_idx" ON "Occurrence"("failureId", "id");

-- CreateIndex
CREATE UNIQUE INDEX "Occurrence_testId_signature_key" ON "Occurrence"("testId", "signature");

-- CreateIndex
CREATE INDEX "Nightly_nextAt_idx" ON "Nightly"("nextAt");

-- CreateIndex
CREATE UNIQUE INDEX "Nightly_projectId_name_key" ON "Nightly"("projectId", "name");

-- CreateIndex
CREATE INDEX "Webhook_projectId_idx" ON "Webhook"("projectId");

-- CreateIndex
CREATE INDEX "Delivery_dueAt_idx" ON "Delivery"("dueAt");

-- CreateIndex
CREATE INDEX "Delivery_webhookId_idx" ON "Delivery"("webhookId");

-- AddForeignKey
ALTER TABLE "Token" ADD CONSTRAINT "Token_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Bundle" ADD CONSTRAINT "Bundle_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Campaign" ADD CONSTRAINT "Campaign_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Campaign" ADD CONSTRAINT "Campaign_bundleId_fkey" FOREIGN KEY ("bundleId") REFERENCES "Bundle"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "CampaignTest" ADD CONSTRAINT "CampaignTest_campaignId_fkey" FOREIGN KEY ("campaignId") REFERENCES "Campaign"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Job" ADD CONSTRAINT "Job_campaignId_fkey" FOREIGN KEY ("campaignId") REFERENCES "Campaign"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Job" ADD CONSTRAINT "Job_testId_fkey" FOREIGN KEY ("testId") REFERENCES "CampaignTest"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Failure" ADD CONSTRAINT "Failure_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Presence" ADD CONSTRAINT "Presence_failureId_fkey" FOREIGN KEY ("failureId") REFERENCES "Failure"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Occurrence" ADD CONSTRAINT "Occurrence_failureId_fkey" FOREIGN KEY ("failureId") REFERENCES "Failure"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Occurrence" ADD CONSTRAINT "Occurrence_testId_fkey" FOREIGN KEY ("testId") REFERENCES "CampaignTest"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Nightly" ADD CONSTRAINT "Nightly_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Webhook" ADD CONSTRAINT "Webhook_projectId_fkey" FOREIGN KEY ("projectId") REFERENCES "Project"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "Delivery" ADD CONSTRAINT "Delivery_webhookId_fkey" FOREIGN KEY ("webhookId") REFERENCES "Webhook"("id") ON DELETE CASCADE ON UPDATE CASCADE;

