apiVersion: batch/v1
kind: Job
metadata:
  name: heddle-migrate
spec:
  # A job cannot be changed, so it removes itself in time for the next upgrade.
  ttlSecondsAfterFinished: 60
  template:
    metadata:
      labels: { app: heddle, part: migrate }
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      # Kubernetes would otherwise set HEDDLE_PORT to the address of a service named heddle.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: migrate
          image: heddle
          args: [migrate]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: { name: heddle, key: DATABASE_URL }
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
