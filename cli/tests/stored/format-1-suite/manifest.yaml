apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: which
spec:
  repetitions: 2
  seed: 7
  template:
    protocol: mqtt
    duration: 0.5s
    warmup: 0s
    groups:
      - name: devices
        clients: 2
        delivery: atLeastOnce
        publish: [{topic: "t/{client}", ratePerClient: 10/s}]
        subscribe: [{topic: "t/{client}"}]
  matrix:
    - {path: protocol, values: [mqtt, coap, udp]}
  scenarios:
    - name: battery
      require: [loss = 0%]
      weights: {wire.txBytes: 3, latency.p99: 1}
