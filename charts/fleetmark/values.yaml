# The one image, for the operator and for the pods that it starts.
image:
  repository: fleetmark
  # Empty means the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent

crds:
  # Installs and upgrades the CRDs with the chart. An uninstall keeps them, and so the runs.
  install: true

timeouts:
  # How long a run's pods may take to run.
  provisioning: 5m
  # How long its clients may take to be ready, beyond what their connect rate needs.
  connecting: 1m

# For the operator's own pod.
resources:
  requests:
    cpu: 50m
    memory: 64Mi
nodeSelector: {}
tolerations: []
affinity: {}
