# yaml-language-server: $schema=../schemas/manifest.schema.json
# Patients' monitors on a poor wireless link that narrows and then drops out. Nurses acknowledge each record.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: ward
spec:
  protocol: mqtt
  duration: 30s
  drain: 1m
  seed: 7
  network:
    links:
      - name: wireless
        delay: 100ms
        jitter: 20ms
        loss: 2%
        bandwidth: 50kbit
        timeline:
          - {at: 10s, bandwidth: 25kbit}
          - {at: 20s, outage: 3s}
  groups:
    - name: patients
      clients: 200
      pods: 2
      link: wireless
      delivery: atLeastOnce
      publish:
        - topic: ward/{client}/vitals
          payloadBytes: 409
          ratePerClient: 4/s
    - name: nurses
      clients: 2
      delivery: atLeastOnce
      subscribe:
        - topic: ward/+/vitals
          sharedGroup: nurses
      publish:
        - topic: ward/ack
          payloadBytes: 32
          reactTo: {topic: ward/+/vitals, after: 100ms}
    - name: records
      clients: 1
      delivery: atLeastOnce
      subscribe:
        - topic: ward/ack
  thresholds:
    - loss <= 0.1%
    - groups.nurses.latency.p50 < 500ms
    - groups.nurses.latency.p99 < 15s
