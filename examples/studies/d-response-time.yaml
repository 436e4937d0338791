# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study D: the time for an event to reach the bus and come back, by payload size. The sizes are ours.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: d-response-time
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
        publish: [{topic: event, payloadBytes: 100, ratePerClient: 10/s}]
        subscribe: [{topic: event}]
  matrix:
    - {path: groups.member.publish.0.payloadBytes, values: [100, 500, 1000, 2500, 5000]}
