# yaml-language-server: $schema=../schemas/manifest.schema.json
# 5,000 devices drop at once, twice. The first time they all dial together; the second time they spread over two seconds.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: reconnect-storm
spec:
  protocol: mqtt
  duration: 20s
  seed: 7
  groups:
    - name: devices
      clients: 5000
      connectRate: 2000/s
      delivery: atLeastOnce
      session: persistent
      storms:
        - {at: 2s, backoff: 0s, jitter: 0s}
        - {at: 12s, backoff: 0s, jitter: 2s}
      publish:
        - topic: devices/{client}/state
          interval: 5s
    - name: backend
      clients: 1
      delivery: atLeastOnce
      subscribe:
        - topic: devices/+/state
  thresholds:
    - fleetBack < 8s
    - lostAcknowledged = 0
