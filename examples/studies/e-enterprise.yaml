# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study E, the Open MQTT Benchmark Suite: its enterprise cases. The duration is ours.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: e-enterprise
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
            - {name: idle, clients: 1000000, connectRate: 5000/s}
        - groups:
            - name: publishers
              clients: 5
              delivery: atLeastOnce
              publish: [{topic: "test/{client}", payloadBytes: 16, ratePerClient: 50/s}]
            - {name: subscribers, clients: 1000, delivery: atLeastOnce, subscribe: [{topic: test/+}]}
        - groups:
            - name: publishers
              clients: 50000
              delivery: atLeastOnce
              publish: [{topic: "test/{client}", payloadBytes: 16, ratePerClient: 1/s}]
            - {name: subscribers, clients: 50000, delivery: atLeastOnce, subscribe: [{topic: "test/{client}"}]}
        - mqtt: {version: 5}
          groups:
            - name: publishers
              clients: 50000
              delivery: atLeastOnce
              publish: [{topic: "test/{client}", payloadBytes: 16, ratePerClient: 1/s}]
            - {name: subscribers, clients: 500, delivery: atLeastOnce, subscribe: [{topic: test/+, sharedGroup: all}]}
