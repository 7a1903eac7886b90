apiVersion: apps/v1
kind: Deployment
metadata:
  name: heddle-api
spec:
  replicas: 2
  selector:
    matchLabels: { app: heddle, part: api }
  template:
    metadata:
      labels: { app: heddle, part: api }
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise set HEDDLE_PORT to the address of a service named heddle.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: api
          image: heddle
          args: [api]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef: { name: heddle, key: DATABASE_URL }
            - name: HEDDLE_ADMIN_TOKEN
              valueFrom:
                secretKeyRef: { name: heddle, key: HEDDLE_ADMIN_TOKEN }
            - name: HEDDLE_PUBLIC_URL
              valueFrom:
                secretKeyRef: { name: heddle, key: HEDDLE_PUBLIC_URL, optional: true }
            - name: HEDDLE_OIDC_ISSUER
              valueFrom:
                secretKeyRef: { name: heddle, key: HEDDLE_OIDC_ISSUER, optional: true }
            - name: HEDDLE_OIDC_CLIENT_ID
              valueFrom:
                secretKeyRef: { name: heddle, key: HEDDLE_OIDC_CLIENT_ID, optional: true }
            - name: HEDDLE_OIDC_CLIENT_SECRET
              valueFrom:
                secretKeyRef: { name: heddle, key: HEDDLE_OIDC_CLIENT_SECRET, optional: true }
            - name: HEDDLE_ADMINS
              valueFrom:
                secretKeyRef: { name: heddle, key: HEDDLE_ADMINS, optional: true }
            - { name: HEDDLE_TRUSTED_PROXIES, value: '1' }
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
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: heddle
spec:
  selector: { app: heddle, part: api }
  ports:
    - { name: http, port: 80, targetPort: http }
