# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study C, ComBench: what TLS costs in CPU.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: c-tls
spec:
  repetitions: 3
  template:
    protocol: mqtt
    duration: 1m
    broker: {kind: mosquitto}
    groups:
      - name: publisher
        clients: 1
        publish: [{topic: data, payloadBytes: 100, interval: 10ms}]
      - name: subscriber
        clients: 1
        subscribe: [{topic: data}]
  matrix:
    - name: transport
      labels: [plain, tls]
      values: [{}, {broker: {tls: {}}}]
