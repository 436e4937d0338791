# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study C, ComBench: loss on the subscriber's link.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: c-loss
spec:
  repetitions: 20
  template:
    protocol: mqtt
    duration: 20s
    network:
      links: [{name: poor}]
    groups:
      - name: publisher
        clients: 1
        publish: [{topic: data, payloadBytes: 100, ratePerClient: 10/s}]
      - name: subscriber
        clients: 1
        link: poor
        subscribe: [{topic: data}]
  matrix:
    - name: protocol
      labels: [mqtt-qos0, mqtt-qos1, mqtt-qos2, coap, amqp]
      values:
        - {broker: {kind: mosquitto}}
        - {broker: {kind: mosquitto}, groups: {"*": {delivery: atLeastOnce}}}
        - {broker: {kind: mosquitto}, groups: {"*": {delivery: exactlyOnce}}}
        - {protocol: coap, groups: {"*": {delivery: atLeastOnce}}}
        - {protocol: amqp}
    - path: network.links.poor.loss
      values: [0%, 5%, 10%, 15%, 20%, 25%, 30%, 35%, 40%, 45%, 50%, 55%, 60%, 65%, 70%, 75%, 80%, 85%, 90%, 95%, 100%]
