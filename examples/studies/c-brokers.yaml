# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study C, ComBench: MQTT brokers under a growing workload. The steps are ours.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: c-brokers
spec:
  repetitions: 3
  template:
    protocol: mqtt
    duration: 1m
    groups:
      - name: publisher
        clients: 1
        publish: [{topic: data, payloadBytes: 100, ratePerClient: 10/s}]
      - name: subscriber
        clients: 1
        subscribe: [{topic: data}]
  matrix:
    - {path: broker.kind, name: broker, values: [mosquitto, embedded, rabbitmq, artemis]}
    - {path: groups.publisher.clients, values: [10, 30, 100, 300, 1000]}
