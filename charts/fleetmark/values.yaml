# The one image, for the operator and for the pods that it starts.
image:
  repository: fleetmark
  # Empty means the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent

# Put before every image: Fleetmark's, the presets', Prometheus's and Grafana's. It must mirror Docker Hub's paths.
imageRegistry: ""
# Names of Secrets. They are used for the chart's pods, and for each run's, in whose namespace they must exist too.
imagePullSecrets: []

crds:
  # Installs and upgrades the CRDs with the chart. An uninstall keeps them, and so the runs.
  install: true

# The one namespace whose runs the operator serves, with a Role there. Empty means all, with a ClusterRole.
watchNamespace: ""

rbac:
  # Lets those who hold view read runs and suites, and those who hold edit or admin make and delete them.
  aggregate: true

# Runs every pod as user and group 65532. Turn it off where the cluster assigns the ids, as OpenShift does.
fixedUser: true

# One acts, and the others wait for its Lease.
replicas: 1

timeouts:
  # How long a run's pods may take to run.
  provisioning: 5m
  # How long its clients may take to be ready, beyond what their connect rate needs.
  connecting: 1m
  # How long its agents may take to stop and report.
  collecting: 2m

# What a run may ask for. One that asks for more fails before anything starts.
limits:
  # broker.url
  externalBrokers: true
  # broker.image, broker.config and kind: custom, each of which runs the user's own code.
  customImages: true
  # broker.secretKeys. With it, a run can send any Secret of its namespace to a broker of its choosing.
  anySecretKey: false
  # Empty or 0 means no limit.
  clients: 0
  pods: 0
  # Messages sent, such as 100000/s.
  rate: ""
  # Warm-up, duration and drain together, such as 1h. A run's grace is cut to what they leave.
  duration: ""

# broker.watch.pods, which reads the CPU and memory of an outside broker's pods from their kubelets.
watchPods:
  # Gives the operator the right to get nodes/metrics, in the whole cluster.
  enabled: false
  kubeletPort: 10250
  # For kubelets whose certificates the cluster's authority has not signed, as in kind. Whoever answers gets the operator's token.
  insecureKubeletTls: false

networkPolicy:
  # Gives each run a NetworkPolicy that admits only its own pods, and anyone to the port for metrics and control.
  enabled: false

reports:
  # Serves the list of runs and their reports on the operator's loopback, port 8080, for kubectl port-forward.
  enabled: true

# For the operator's own pod.
resources:
  requests:
    cpu: 50m
    memory: 64Mi
podAnnotations: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}

monitoring:
  # Starts a small Prometheus and a Grafana with the dashboards. Neither keeps anything when its pod goes.
  enabled: false
  # Also for the PodMonitor. With either, a measured run's pods stay for two scrapes more.
  scrapeSeconds: 2
  prometheus:
    image: prom/prometheus:v3.13.2
    retention: 24h
    # How soon it scrapes a new pod. Empty leaves its own 5 s, for an image that is too old for the flag.
    discoveryInterval: 1s
    resources:
      requests:
        cpu: 50m
        memory: 128Mi
  grafana:
    # It has no login, and shows its dashboards to anyone who reaches it.
    enabled: true
    # Where your browser reaches Grafana, for the link in each run's status. Empty means the port-forward to the chart's own.
    url: ""
    image: grafana/grafana:12.1.0
    resources:
      requests:
        cpu: 50m
        memory: 128Mi
  # The next three are for a kube-prometheus-stack that you have already. Its selectors decide the labels.
  podMonitor:
    enabled: false
    labels: {}
  rules:
    enabled: false
    labels: {}
  dashboards:
    enabled: false
    labels:
      grafana_dashboard: "1"
