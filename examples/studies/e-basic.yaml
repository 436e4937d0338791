# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study E, the Open MQTT Benchmark Suite: its basic cases. The duration is ours.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: e-basic
spec:
  template:
    protocol: mqtt
    duration: 1m
    mqtt: {keepAlive: 300s}
    broker: {kind: mosquitto}
    thresholds: [lost = 0]
  matrix:
    - name: case
      labels: [connections, fan-out, pairs, shared]
      values:
        - groups:
            - {name: idle, clients: 10000, connectRate: 100/s}
        - groups:
            - name: publishers
              clients: 1
              delivery: atLeastOnce
              publish: [{topic: "test/{client}", payloadBytes: 16, ratePerClient: 1/s}]
            - {name: subscribers, clients: 1000, delivery: atLeastOnce, subscribe: [{topic: test/+}]}
        - groups:
            - name: publishers
              clients: 1000
              delivery: atLeastOnce
              publish: [{topic: "test/{client}", payloadBytes: 16, ratePerClient: 1/s}]
            - {name: subscribers, clients: 1000, delivery: atLeastOnce, subscribe: [{topic: "test/{client}"}]}
        - mqtt: {version: 5}
          groups:
            - name: publishers
              clients: 1000
              delivery: atLeastOnce
              publish: [{topic: "test/{client}", payloadBytes: 16, ratePerClient: 1/s}]
            - {name: subscribers, clients: 5, delivery: atLeastOnce, subscribe: [{topic: test/+, sharedGroup: all}]}
