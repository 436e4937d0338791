apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: ward
spec:
  protocol: mqtt
  duration: 3s
  warmup: 0.5s
  drain: 2s
  seed: 7
  mqtt: {version: 5}
  record: {clients: true}
  network:
    links:
      - name: wireless
        delay: 20ms
        jitter: 5ms
        loss: 2%
        bandwidth: 500kbit
        timeline: [{at: 2s, bandwidth: 100kbit}]
  groups:
    - name: patients
      clients: 4
      link: wireless
      delivery: atLeastOnce
      session: persistent
      storms: [{at: 1s, share: 50%}]
      publish: [{topic: "ward/{client}/vitals", payloadBytes: 409, ratePerClient: 4/s}]
    - name: nurses
      clients: 1
      delivery: atLeastOnce
      subscribe: [{topic: ward/+/vitals}]
  thresholds: [latency.p99 < 2s, loss <= 0.1%]
