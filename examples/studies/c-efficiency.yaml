# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study C, ComBench: bytes on the wire by payload size, protocol and QoS.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: c-efficiency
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
    - name: protocol
      labels: [mqtt-qos0, mqtt-qos1, mqtt-qos2, coap, amqp]
      values:
        - {broker: {kind: mosquitto}}
        - {broker: {kind: mosquitto}, groups: {"*": {delivery: atLeastOnce}}}
        - {broker: {kind: mosquitto}, groups: {"*": {delivery: exactlyOnce}}}
        - {protocol: coap, groups: {"*": {delivery: atLeastOnce}}}
        - {protocol: amqp}
    - {path: groups.publisher.publish.0.payloadBytes, values: [100, 1000]}
  scenarios:
    - name: fewest-bytes
      where: {payloadBytes: 100}
      weights: {groups.publisher.wire.txBytes: 1, groups.publisher.wire.rxBytes: 1}
