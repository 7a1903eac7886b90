apiVersion: apps/v1
kind: Deployment
metadata:
  name: heddle-worker
spec:
  selector:
    matchLabels: { app: heddle, part: worker }
  template:
    metadata:
      labels: { app: heddle, part: worker }
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set HEDDLE_PORT to the address of a service named heddle.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        # The default profiles forbid the user namespace that bubblewrap makes.
        seccompProfile: { type: Unconfined }
        appArmorProfile: { type: Unconfined }
      containers:
        - name: worker
          image: heddle
          args: [worker]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: { name: heddle, key: DATABASE_URL }
            - name: REDIS_URL
              valueFrom:
                secretKeyRef: { name: heddle, key: REDIS_URL }
            - { name: HEDDLE_HEALTH_PORT, value: '7420' }
            - { name: HEDDLE_WORKERS, value: '2' }
            - { name: HEDDLE_REQUIRE_SANDBOX, value: 'true' }
          ports:
            - { name: http, containerPort: 7420 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 6
          resources:
            requests: { cpu: '2', memory: 2Gi }
            # Each of the two slots may also have database servers, with their files in memory.
            limits: { memory: 10Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
