apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: fleet
spec:
  protocol: mqtt
  warmup: 0.5s
  drain: 5s
  seed: 7
  stages:
    - {name: calm, duration: 2s}
    - {name: rise, duration: 3s, load: 2, ramp: true}
  mqtt: {version: 5, keepAlive: 300s}
  broker: {kind: mosquitto, tls: {resume: true}, config: max_keepalive 20}
  record: {clients: true}
  network:
    links:
      - {name: cell, preset: lte-m, natTimeout: 30s}
  groups:
    - name: meters
      clients: 4
      link: cell
      delivery: atLeastOnce
      session: persistent
      will: {topic: "status/{client}"}
      storms: [{at: 1s, share: 50%, backoff: 0.5s}]
      publish:
        - {name: power, topic: "site/{client}/power", payloadBytes: 200, ratePerClient: 2/s}
        - {name: state, topic: "site/{client}/state", interval: 1s, retain: true}
    - name: backend
      clients: 1
      delivery: atLeastOnce
      consume: {perMessage: 5ms}
      subscribe: [{topic: "site/#"}, {topic: status/+}]
    - name: display
      clients: 1
      join: {at: 2s}
      subscribe: [{topic: site/+/state}]
  thresholds: [latency.p50 < 5s, stages.calm.loss = 0%, from.meters.power.loss = 0%]
