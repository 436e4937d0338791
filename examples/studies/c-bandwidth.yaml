# yaml-language-server: $schema=../../schemas/manifest.schema.json
# Study C, ComBench: a cap on the subscriber's link that changes during the run.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: c-bandwidth
spec:
  repetitions: 3
  template:
    protocol: mqtt
    duration: 2m
    network:
      links:
        - name: capped
          bandwidth: 100kB/s
          timeline:
            - {at: 20s, bandwidth: 30kB/s}
            - {at: 50s, bandwidth: 2kB/s}
            - {at: 80s, bandwidth: 500kB/s}
    groups:
      - name: publisher
        clients: 1
        publish: [{topic: data, payloadBytes: 1000, interval: 15ms}]
      - name: subscriber
        clients: 1
        link: capped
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
