# yaml-language-server: $schema=../schemas/manifest.schema.json
# Which protocol suits twenty monitors on a lossy radio link?
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkSuite
metadata:
  name: which-protocol
spec:
  repetitions: 3
  seed: 7
  template:
    protocol: mqtt
    duration: 5s
    warmup: 1s
    drain: 20s
    coap: {ackTimeout: 200ms, maxRetransmit: 8}
    network:
      links:
        - {name: radio, delay: 20ms, loss: 0%}
    groups:
      - name: monitors
        clients: 20
        link: radio
        delivery: atLeastOnce
        publish:
          - {topic: "ward/{client}/vitals", payloadBytes: 200, ratePerClient: 4/s}
      - name: station
        clients: 1
        delivery: atLeastOnce
        subscribe:
          - topic: ward/+/vitals
  matrix:
    - {path: protocol, values: [mqtt, coap, smc]}
    - {path: network.links.radio.loss, values: [0%, 5%, 15%]}
  scenarios:
    - name: alarms
      where: {loss: 15%}
      require: [loss = 0%]
      weights: {latency.p99: 1}
    - name: battery
      where: {loss: 5%}
      require: [loss <= 0.1%]
      weights: {groups.monitors.wire.txBytes: 3, groups.monitors.wire.rxBytes: 1}
