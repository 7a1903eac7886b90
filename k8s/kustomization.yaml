# Expects Postgres, Redis, KEDA, and a secret named heddle. docs/operations.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: heddle
resources:
  - migrate.yaml
  - api.yaml
  - dispatcher.yaml
  - worker.yaml
  - scaling.yaml
  - network-policy.yaml
images:
  - name: heddle
    newName: heddle
    newTag: 0.1.0
