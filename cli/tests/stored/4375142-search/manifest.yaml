apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: search
spec:
  findMax: {vary: rate, precision: 50%}
  seed: 7
  template:
    protocol: udp
    duration: 1s
    warmup: 0s
    drain: 1s
    network:
      links: [{name: thin, delay: 20ms, bandwidth: 100kbit, queueBytes: 1000}]
    groups:
      - {name: sensors, clients: 1, link: thin, publish: [{topic: t, ratePerClient: 80/s}]}
      - {name: backend, clients: 1, subscribe: [{topic: t}]}
    thresholds: [loss <= 1%]
