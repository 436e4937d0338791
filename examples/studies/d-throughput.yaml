# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study D: the most events a second that the link and the bus carry, by payload size. The sizes are ours.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: d-throughput
spec:
  repetitions: 3
  template:
    protocol: smc
    duration: 30s
    network:
      links: [{name: handheld, delay: 1.5ms, bandwidth: 575kB/s}]
    groups:
      - name: member
        clients: 1
        link: handheld
        delivery: atLeastOnce
        publish: [{topic: event, payloadBytes: 100, ratePerClient: 100/s}]
        subscribe: [{topic: event}]
    thresholds: [loss = 0%, latency.p50 < 100ms]
  matrix:
    - {path: groups.member.publish.0.payloadBytes, values: [100, 500, 1000, 2500, 5000]}
  findMax: {vary: rate}
