apiVersion: apps/v1
kind: Deployment
metadata:
  name: heddle-dispatcher
spec:
  replicas: 2
  selector:
    matchLabels: { app: heddle, part: dispatcher }
  template:
    metadata:
      labels: { app: heddle, part: dispatcher }
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set HEDDLE_PORT to the address of a service named heddle.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: dispatcher
          image: heddle
          args: [dispatcher]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: { name: heddle, key: DATABASE_URL }
            - name: REDIS_URL
              valueFrom:
                secretKeyRef: { name: heddle, key: REDIS_URL }
            - name: HEDDLE_PUBLIC_URL
              valueFrom:
                secretKeyRef: { name: heddle, key: HEDDLE_PUBLIC_URL }
            - { name: HEDDLE_HEALTH_PORT, value: '7420' }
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
            requests: { cpu: 250m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
