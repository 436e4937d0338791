apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: aborted
spec:
  protocol: coap
  duration: 1m
  warmup: 0s
  drain: 1s
  seed: 7
  abortWhen: [latency.p50 > 100ms]
  network:
    links: [{name: far, delay: 300ms}]
  groups:
    - {name: sensors, clients: 2, link: far, publish: [{topic: "t/{client}", ratePerClient: 10/s}]}
    - {name: backend, clients: 1, subscribe: [{topic: t/+}]}
