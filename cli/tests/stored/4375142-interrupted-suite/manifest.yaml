apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: interrupted
spec:
  repetitions: 3
  template:
    protocol: udp
    duration: 0.5s
    warmup: 0s
    groups:
      - {name: devices, clients: 2, publish: [{topic: "t/{client}", ratePerClient: 10/s}], subscribe: [{topic: "t/{client}"}]}
