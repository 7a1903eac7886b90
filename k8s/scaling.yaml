# The depth of the queue is read from Postgres: BullMQ keeps jobs that have a priority in a sorted set, and its
# lists stay empty. A busy campaign keeps two jobs open for each slot, so four for each worker of two slots.
# With a target of three, workers are added until the work runs out or the maximum is reached.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: heddle-worker
spec:
  scaleTargetRef: { name: heddle-worker }
  minReplicaCount: 1
  maxReplicaCount: 50
  triggers:
    - type: postgresql
      metadata:
        query: SELECT count(*) FROM "Job" WHERE "doneAt" IS NULL AND queue IN ('ci-default', 'nightly-default')
        targetQueryValue: '3'
      authenticationRef: { name: heddle-database }
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: heddle-database
spec:
  secretTargetRef:
    - { parameter: connection, name: heddle, key: DATABASE_URL }
