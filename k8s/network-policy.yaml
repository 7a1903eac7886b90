# Each part takes requests on its one port. Only the dispatcher, which sends webhooks, may reach anything but
# Postgres, Redis and DNS.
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
