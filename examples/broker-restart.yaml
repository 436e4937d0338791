# yaml-language-server: $schema=../schemas/manifest.schema.json
# The broker is killed, and is back two seconds later. It keeps nothing on disk, so whatever it acknowledges
# before the station has subscribed again is lost: see lostAcknowledged.
apiVersion: fleetmark.io/v1alpha1
kind: BenchmarkRun
metadata:
  name: broker-restart
spec:
  protocol: mqtt
  duration: 15s
  drain: 3s
  seed: 7
  broker:
    restarts:
      - {at: 5s, downFor: 2s}
  groups:
    - name: monitors
      clients: 200
      delivery: atLeastOnce
      session: persistent
      offlineBuffer: 100
      publish:
        - topic: ward/{client}/vitals
          ratePerClient: 4/s
    - name: station
      clients: 1
      delivery: atLeastOnce
      session: persistent
      subscribe:
        - topic: ward/+/vitals
  thresholds:
    - fleetBack < 10s
    - lostWhilePresent = 0
