# Each part takes requests on its one port, and reaches Postgres, PgBouncer, Redis and DNS on their usual ones. Beyond
# those, the dispatcher may send webhooks, and the API may ask the provider of OpenID Connect.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: heddle
spec:
  podSelector:
    matchLabels: { app: heddle }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports:
        - { port: 7420 }
  egress:
    - ports:
        - { port: 5432 }
        - { port: 6432 }
        - { port: 6379 }
    - to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: kube-system }
      ports:
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: heddle-webhooks
spec:
  podSelector:
    matchLabels: { app: heddle, part: dispatcher }
  policyTypes: [Egress]
  egress:
    - ports:
        - { port: 80 }
        - { port: 443 }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: heddle-sign-in
spec:
  podSelector:
    matchLabels: { app: heddle, part: api }
  policyTypes: [Egress]
  egress:
    - ports:
        - { port: 443 }
